import { badArgument, checkInteger } from '@firesteel/core/internal';
import { LOOPBACK } from './wire/endpoints.js';

/** What every cluster backend takes, whatever its manager. */
export interface ClusterOptions {
  /** How many executor processes to keep. The default is 2. */
  executors?: number;
  /** The threads of each process. Each is an executor with `executorMemory`. The default is 1. */
  executorCores?: number;
  /** Variables for executor processes. A manager may show them to others, so they are not for secrets. */
  executorEnv?: Readonly<Record<string, string>>;
  /** The address at which executors reach the driver: `FIRESTEEL_DRIVER_HOST`, or else 127.0.0.1. */
  driverHost?: string;
  /** The default is any free port. */
  driverPort?: number;
  /** The address that the driver listens on, if it is not `driverHost`. */
  bindAddress?: string;
  /** Encrypts all traffic of the driver and its executors. It needs no certificates. */
  tls?: boolean;
  /** Milliseconds of silence after which a process counts as lost. The default is 30,000. */
  heartbeatTimeout?: number;
  /** Milliseconds without any executor after which the context fails. The default is 120,000. */
  startTimeout?: number;
}

/** For a manager's package, to check its own options together with these. */
export const CLUSTER_OPTION_NAMES: readonly string[] = Object.keys({
  executors: true,
  executorCores: true,
  executorEnv: true,
  driverHost: true,
  driverPort: true,
  bindAddress: true,
  tls: true,
  heartbeatTimeout: true,
  startTimeout: true,
} satisfies Record<keyof ClusterOptions, true>);

export type ClusterSettings = Readonly<Required<ClusterOptions>>;

/** Heartbeats come from threads that run no task, so only a stalled machine or network misses them. */
export const HEARTBEAT_TIMEOUT_MS = 30_000;

/** A driver has a connection or two for each process, and a thread takes a process's address space. */
const MAX_EXECUTORS = 10_000;
const MAX_CORES = 1024;
/** Node's timers hold no more. */
const MAX_MS = 2 ** 31 - 1;

/** Looks only at its own options, since a manager's may be among them. */
export function clusterSettings(options: ClusterOptions): ClusterSettings {
  const { executorEnv = {}, tls = false } = options;
  const driverHost = options.driverHost ?? (process.env.FIRESTEEL_DRIVER_HOST || LOOPBACK);
  if (typeof tls !== 'boolean') throw badArgument('tls', 'true or false', tls);
  if (Object(executorEnv) !== executorEnv || Array.isArray(executorEnv)) {
    throw badArgument('executorEnv', 'an object', typeof executorEnv);
  }
  for (const [name, value] of Object.entries(executorEnv)) {
    if (!/^[A-Za-z_]\w*$/.test(name)) throw badArgument('A name in executorEnv', 'a word', name);
    if (typeof value !== 'string') throw badArgument(`executorEnv.${name}`, 'a string', value);
  }
  if (driverHost === '0.0.0.0' || driverHost === '::') {
    const expected = 'an address that executors can reach (to listen on all, set bindAddress)';
    throw badArgument('driverHost', expected, driverHost);
  }
  return {
    executors: checkRange('executors', options.executors ?? 2, 1, MAX_EXECUTORS),
    executorCores: checkRange('executorCores', options.executorCores ?? 1, 1, MAX_CORES),
    executorEnv: { ...executorEnv },
    driverHost: checkHost('driverHost', driverHost),
    driverPort: checkPort('driverPort', options.driverPort ?? 0),
    bindAddress: checkHost('bindAddress', options.bindAddress ?? driverHost),
    tls,
    heartbeatTimeout: checkTimeout(
      'heartbeatTimeout',
      options.heartbeatTimeout ?? HEARTBEAT_TIMEOUT_MS,
    ),
    startTimeout: checkTimeout('startTimeout', options.startTimeout ?? 120_000),
  };
}

/** An empty host would mean every interface. */
export function checkHost(what: string, host: unknown): string {
  if (typeof host === 'string' && /^[\w.:%-]+$/.test(host)) return host;
  throw badArgument(what, 'a host name or an IP address', host);
}

export const checkPort = (what: string, port: unknown): number => checkRange(what, port, 0, 65_535);

/** The floor catches a number of seconds. */
const checkTimeout = (what: string, milliseconds: unknown): number =>
  checkRange(`${what}, in milliseconds,`, milliseconds, 500, MAX_MS);

function checkRange(what: string, value: unknown, least: number, most: number): number {
  if (checkInteger(what, value, least) > most) throw badArgument(what, `at most ${most}`, value);
  return value as number;
}
