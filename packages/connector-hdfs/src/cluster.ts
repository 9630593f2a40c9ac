import type { IncomingMessage } from 'node:http';
import { ATTEMPTS_AT_SILENT_ADDRESS, BACKOFF } from '@firesteel/core/internal';
import { FiresteelError } from '@firesteel/core/plugin';
import pRetry from 'p-retry';
import { explain, isMissing, isPassing, isStandby, isUnreachable, Refusal } from './failures.js';
import type { HdfsPath } from './hdfs-path.js';
import type { Settings } from './settings.js';
import { readReply, type Body, type Query, type Transport } from './transport.js';

/** A gateway may redirect before the NameNode does. More than this is a loop. */
const MAX_REDIRECTS = 5;

/** The NameNodes of one cluster. Finds the active one, and repeats requests after passing faults. */
export class Cluster {
  #active = 0;
  #answered = false;
  /** The DataNode whose transfer just failed, which the next one avoids. */
  #suspect: string | undefined;
  /** Failures of DataNodes, which are no reason to try another NameNode. */
  readonly #dataNodeFailures = new WeakSet<object>();

  constructor(
    private readonly nameNodes: readonly string[],
    readonly transport: Transport,
    private readonly settings: Settings,
  ) {}

  /** `request` must be safe to repeat even if HDFS carried it out and the reply was lost. */
  async run<T>(
    verb: string,
    path: HdfsPath,
    request: (nameNode: string) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    if (!path.canExist) {
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `Cannot ${verb} ${path.path}: a name in HDFS holds no colon or lone surrogate. Choose another.`,
      );
    }
    let rounds = 0;
    try {
      return await pRetry((round) => ((rounds = round), this.#askEach(request)), {
        ...BACKOFF,
        retries: this.settings.retries,
        signal,
        shouldRetry: ({ error }) =>
          isPassing(error) &&
          (this.#answered || !isUnreachable(error) || rounds < ATTEMPTS_AT_SILENT_ADDRESS),
      });
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof FiresteelError) throw error;
      // The error is not kept as the cause: it can hold the request's address, token included.
      const tried = `${this.nameNodes.join(', ')}${rounds > 1 ? `; ${rounds} attempts` : ''}`;
      const message = `Cannot ${verb} ${path.path} (${tried}): ${explain(error)}`;
      const token = this.settings.delegationToken;
      throw new FiresteelError(
        isMissing(error) ? 'ERR_PATH_NOT_FOUND' : 'ERR_FILE_SYSTEM',
        (token ? message.replaceAll(token, '[hidden]') : message).replace(
          /delegation=[^\s&]+/g,
          'delegation=[hidden]',
        ),
      );
    }
  }

  /** One round: from the NameNode that was last active through the others. */
  async #askEach<T>(request: (nameNode: string) => Promise<T>): Promise<T> {
    const failures: unknown[] = [];
    const first = this.#active;
    for (let step = 0; step < this.nameNodes.length; step++) {
      const index = (first + step) % this.nameNodes.length;
      try {
        const result = await request(this.nameNodes[index]);
        this.#active = index;
        this.#answered = true;
        return result;
      } catch (error) {
        this.#answered ||= error instanceof Refusal;
        if (!isPassing(error) || this.#dataNodeFailures.has(error as object)) throw error;
        failures.push(error);
      }
    }
    // That a standby is a standby is the least telling of the failures.
    throw failures.find((error) => !isStandby(error)) ?? failures[0];
  }

  /** One request that the NameNode itself answers. */
  async call(
    nameNode: string,
    method: string,
    path: HdfsPath,
    query: Query,
  ): Promise<Record<string, unknown>> {
    return readReply(await this.transport.send(method, this.transport.url(nameNode, path, query)));
  }

  /** One read, or with a body one write: asks the NameNode, then the DataNode that it names. */
  async transfer<T>(
    nameNode: string,
    path: HdfsPath,
    { query, body, signal }: { query: Query; body?: Body; signal?: AbortSignal },
    accept: (response: IncomingMessage) => Promise<T>,
  ): Promise<T> {
    const { transport } = this;
    const method = body ? 'PUT' : 'GET';
    // Only once, for the suspect may be the only node that has the block.
    const avoided = this.#suspect;
    this.#suspect = undefined;
    let url = transport.url(
      nameNode,
      path,
      avoided ? { ...query, excludedatanodes: avoided } : query,
    );
    let redirects = 0;
    try {
      for (; redirects <= MAX_REDIRECTS; redirects++) {
        const response = await transport.send(method, url, signal, redirects ? body : undefined);
        const next = await transport.redirection(response, url);
        if (!next) return await accept(response);
        url = next;
      }
      throw new Refusal(307, undefined, `more than ${MAX_REDIRECTS} redirects`);
    } catch (error) {
      // A standby NameNode may redirect a write, and then its DataNode passes on the refusal.
      if (redirects > 0 && isPassing(error) && !isStandby(error)) {
        this.#dataNodeFailures.add(error as object);
        if (!avoided) this.#suspect = url.hostname;
      }
      throw error;
    }
  }
}
