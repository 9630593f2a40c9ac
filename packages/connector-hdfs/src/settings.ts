import { userInfo } from 'node:os';
import { checkOptions, FiresteelError } from '@firesteel/core/plugin';
import { readHadoopConfiguration } from './hadoop-configuration.js';

export interface HdfsOptions {
  /**
   * The web addresses of a cluster's NameNodes, such as `http://nn1:9870`. For several clusters,
   * give them by the name that paths use: `{ prod: […], archive: […] }`.
   */
  readonly nameNodes?: readonly string[] | Readonly<Record<string, readonly string[]>>;
  /** Where core-site.xml and hdfs-site.xml are. Default: `HADOOP_CONF_DIR`. */
  readonly confDir?: string;
  /** Default: `HADOOP_USER_NAME`, or the user who runs the driver. */
  readonly user?: string;
  /** For a secured cluster: the `urlString` of a delegation token. It replaces `user`. */
  readonly delegationToken?: string;
  /** The certificates to trust for HTTPS, as PEM text. Default: Node's. */
  readonly ca?: string;
  /** Where executors keep a large file until it is stored. Default: their temporary directory. */
  readonly bufferDir?: string;
  /** How often a request is repeated after a passing fault. Default 10. */
  readonly retries?: number;
  /** Milliseconds of silence after which a connection counts as cut. Default 30,000. */
  readonly timeout?: number;
}

/** The options, with defaults and the driver's environment filled in. */
export interface Settings extends HdfsOptions {
  readonly retries: number;
  readonly timeout: number;
  /** The properties of Hadoop's configuration that locate NameNodes. */
  readonly hadoop: Readonly<Record<string, string>>;
  /** Why the configuration could not be read. Only a program that uses HDFS is told. */
  readonly problem?: string;
}

const TEXT_OPTIONS = ['confDir', 'user', 'delegationToken', 'ca', 'bufferDir'] as const;

export function resolveSettings(options: HdfsOptions, env: NodeJS.ProcessEnv): Settings {
  checkOptions('hdfs()', options, ['nameNodes', ...TEXT_OPTIONS, 'retries', 'timeout']);
  const { nameNodes, retries = 10, timeout = 30_000 } = options;
  for (const name of TEXT_OPTIONS) {
    const value = options[name];
    expect(name, 'some text', value === undefined || (typeof value === 'string' && value !== ''));
  }
  expect('retries', 'a whole number', Number.isInteger(retries) && retries >= 0);
  expect('timeout', 'a number of milliseconds', timeout === (timeout | 0) && timeout > 0);
  if (nameNodes !== undefined) {
    const lists = Array.isArray(nameNodes) ? [nameNodes] : Object.values(nameNodes ?? [null]);
    const expected = "a list of web addresses such as ['http://nn1:9870'], or such lists by name";
    expect('nameNodes', expected, lists.length > 0 && lists.every(isAddressList));
  }

  const user = options.user ?? (env.HADOOP_USER_NAME || loginName());
  const settings = { ...options, user, retries, timeout, hadoop: {} };
  const confDir = options.confDir ?? env.HADOOP_CONF_DIR;
  try {
    return confDir ? { ...settings, hadoop: readHadoopConfiguration(confDir, env) } : settings;
  } catch (error) {
    return { ...settings, problem: (error as Error).message };
  }
}

/** The value stays out of the message: it may be a secret. */
function expect(option: string, expected: string, holds: boolean): void {
  if (holds) return;
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `The option ${option} of hdfs() must be ${expected}.`,
  );
}

function isAddressList(list: unknown): boolean {
  const isAddress = (text: string): boolean =>
    /^https?:\/\/[^@?#]+$/i.test(text) && URL.canParse(text);
  return Array.isArray(list) && list.length > 0 && list.every(isAddress);
}

function loginName(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // In a container the user id may have no name.
    return undefined;
  }
}
