import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { ATTEMPTS_AT_SILENT_ADDRESS, BACKOFF } from '@firesteel/core/internal';
import { FiresteelError } from '@firesteel/core/plugin';
import pRetry from 'p-retry';
import { explain, isMissing, isPassing, isUnreachable, type Failure } from './failures.js';
import type { Location } from './location.js';
import type { Settings } from './settings.js';

/** Sends requests, repeats them after passing faults, and words their errors without secrets. */
export class Connection {
  #client: Promise<S3Client> | undefined;
  #answered = false;
  #signed = false;

  constructor(readonly settings: Settings) {}

  /** `request` must be safe to repeat even if the store carried it out and the reply was lost. */
  async send<T>(
    verb: string,
    location: Location,
    request: (client: S3Client, attempt: number) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const client = await (this.#client ??= createClient(this.settings));
    let attempts = 0;
    try {
      const result = await pRetry((attempt) => request(client, (attempts = attempt)), {
        ...BACKOFF,
        retries: this.settings.retries,
        signal,
        onFailedAttempt: ({ error }) => {
          this.#signed ||= '$metadata' in error;
        },
        shouldRetry: ({ error }) =>
          isPassing(error) &&
          (this.#answered || !isUnreachable(error) || attempts < ATTEMPTS_AT_SILENT_ADDRESS),
      });
      this.#answered = this.#signed = true;
      return result;
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof FiresteelError) throw error;
      // The SDK's error is not kept as the cause: it can hold the signed request, token included.
      const reason = await this.#withoutSecrets(explain(error as Failure), client);
      throw new FiresteelError(
        isMissing(error) ? 'ERR_PATH_NOT_FOUND' : 'ERR_FILE_SYSTEM',
        `Cannot ${verb} ${location.path}${attempts > 1 ? ` (${attempts} attempts)` : ''}: ${reason}`,
      );
    }
  }

  async #withoutSecrets(text: string, client: S3Client): Promise<string> {
    if (!this.#signed) return text;
    const used = await client.config.credentials().catch(() => undefined);
    return [used?.secretAccessKey, used?.sessionToken].reduce<string>(
      (clean, secret) => (secret ? clean.replaceAll(secret, '[hidden]') : clean),
      text,
    );
  }
}

async function createClient(settings: Settings): Promise<S3Client> {
  const { region, endpoint, profile, timeout } = settings;
  // Our SDK release supports Node 20; without this, every executor would warn about later ones.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const client = new S3Client({
    region,
    endpoint,
    profile,
    ...signingFor(settings.credentials),
    forcePathStyle: settings.forcePathStyle ?? endpoint !== undefined,
    followRegionRedirects: true,
    // Retries are ours, because some steps must know that a reply may have been lost.
    maxAttempts: 1,
    // Other stores refuse the SDK's default checksums. The signature covers each body anyway.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: timeout,
      socketTimeout: timeout,
      // A task may hold many reads open at once; waiting for one of them to end would deadlock.
      httpAgent: { maxSockets: Infinity },
      httpsAgent: { maxSockets: Infinity },
    },
  });
  if (region) return client;
  return client.config.region().then(
    () => client,
    () => createClient({ ...settings, region: 'us-east-1' }),
  );
}

function signingFor(credentials: Settings['credentials']): S3ClientConfig {
  if (credentials === 'anonymous') {
    return {
      credentials: { accessKeyId: '', secretAccessKey: '' },
      signer: { sign: async (request) => request },
    };
  }
  // The SDK writes to the object that it is given.
  return { credentials: typeof credentials === 'object' ? { ...credentials } : credentials };
}
