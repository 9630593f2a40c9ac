import { checkOptions, FiresteelError } from '@firesteel/core/plugin';

export interface S3Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
  /** When a function gave these, it is called again shortly before this time. */
  readonly expiration?: Date;
}

export interface S3Options {
  /** Default: the SDK's, or `us-east-1`. A bucket in another region is followed there. */
  readonly region?: string;
  /** The address of a store other than Amazon's, such as `http://localhost:9000`. */
  readonly endpoint?: string;
  /** Names the bucket in the path instead of the host name. Default: true with an endpoint. */
  readonly forcePathStyle?: boolean;
  /** Default: the SDK's credential chain. `'anonymous'` reads public buckets. */
  readonly credentials?: S3Credentials | (() => Promise<S3Credentials>) | 'anonymous';
  /** A profile in the AWS configuration files of each machine. */
  readonly profile?: string;
  /** Bytes in each piece of an upload. Default 8 MiB, which allows files of 78 GiB. */
  readonly uploadPartSize?: number;
  /** How often a request is repeated after a passing fault. Default 10. */
  readonly retries?: number;
  /** Milliseconds of silence after which a connection counts as cut. Default 30,000. */
  readonly timeout?: number;
}

/** The options, with defaults and the driver's environment filled in. */
export type Settings = S3Options & Required<Pick<S3Options, keyof typeof DEFAULTS>>;

const MIB = 2 ** 20;
const DEFAULTS = { uploadPartSize: 8 * MIB, retries: 10, timeout: 30_000 };

type Rule = [expected: string, holds: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';

const between = (least: number, most: number): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
];

const RULES: Record<keyof S3Options, Rule> = {
  region: ["a name such as 'eu-west-1'", isText],
  endpoint: ["an address such as 'https://s3.example.com', without a password", isEndpoint],
  forcePathStyle: ['true or false', (value) => typeof value === 'boolean'],
  credentials: [
    "{ accessKeyId, secretAccessKey }, an async function that gives those, or 'anonymous'",
    (value) =>
      value === 'anonymous' ||
      typeof value === 'function' ||
      [Object(value).accessKeyId, Object(value).secretAccessKey].every(isText),
  ],
  profile: ['a name', isText],
  // S3 refuses smaller pieces, and a task holds three in memory.
  uploadPartSize: between(5 * MIB, 1024 * MIB),
  retries: between(0, 1000),
  timeout: between(1, 2 ** 31 - 1),
};

export function resolveSettings(options: S3Options, env: NodeJS.ProcessEnv): Settings {
  checkOptions('s3()', options, Object.keys(RULES));
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    const [expected, holds] = RULES[name as keyof S3Options];
    // The value stays out of the message: it may be a secret.
    if (!holds(value)) {
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `The option ${name} of s3() must be ${expected}.`,
      );
    }
  }
  const profile = options.profile ?? (env.AWS_PROFILE || undefined);
  const ignoreEndpoints = env.AWS_IGNORE_CONFIGURED_ENDPOINT_URLS === 'true';
  return {
    ...DEFAULTS,
    region: env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined,
    endpoint: (!ignoreEndpoints && (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL)) || undefined,
    profile,
    // As in the SDK's chain, a profile comes before keys in the environment.
    credentials: profile ? undefined : environmentCredentials(env),
    ...Object.fromEntries(given),
  };
}

function environmentCredentials(env: NodeJS.ProcessEnv): S3Credentials | undefined {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (!accessKeyId || !secretAccessKey) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN || undefined };
}

function isEndpoint(value: unknown): boolean {
  return typeof value === 'string' && /^https?:\/\/[^@]+$/i.test(value) && URL.canParse(value);
}
