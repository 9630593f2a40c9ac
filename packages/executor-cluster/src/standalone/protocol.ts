import { FiresteelError } from '@firesteel/core';
import { badArgument } from '@firesteel/core/internal';
import type { ExecutorLaunch, ProcessEnd } from '../manager.js';
import { VERSION } from '../version.js';
import type { Channel } from '../wire/channel.js';
import { dial, formatAddress, type Address } from '../wire/endpoints.js';
import { Refusal, type Credentials } from '../wire/handshake.js';

export const DEFAULT_PORT = 7077;

/** These messages hold a launch at most, whose bootstrap is some ten kilobytes. */
export const MAX_CONTROL_BYTES = 4 << 20;

/** Between tries to reach a master that is down. */
export const RECONNECT_MS = 1000;
export const CONNECT_TIMEOUT_MS = 10_000;

export interface Resources {
  readonly cores: number;
  readonly memory: number;
}

/** One executor process, among those of all applications. */
export interface ProcessKey {
  readonly appId: string;
  readonly id: string;
}

export const keyOf = ({ appId, id }: ProcessKey): string => `${appId}/${id}`;

export type FromApplication =
  /** Without `executors`, it takes an equal share of what applications with a number leave. */
  | { type: 'register'; appId: string; name: string; executors?: number; need?: Resources }
  | { type: 'launch'; launch: ExecutorLaunch }
  | { type: 'kill'; id: string };

export type ToApplication =
  | { type: 'welcome'; cores: number }
  | { type: 'share'; executors: number }
  | { type: 'placed'; id: string }
  | { type: 'ended'; id: string; end: ProcessEnd }
  | { type: 'warning'; message: string };

export type FromWorker =
  | { type: 'register'; host: string; offer: Resources; running: (ProcessKey & Resources)[] }
  | ({ type: 'ended'; end: ProcessEnd } & ProcessKey);

export type ToWorker =
  { type: 'launch'; appId: string; launch: ExecutorLaunch } | ({ type: 'kill' } & ProcessKey);

/** Always with TLS, because a launch holds its application's secret. */
export const credentialsOf = (secret: string): Credentials => ({
  secret,
  version: VERSION,
  tls: true,
});

export const masterUrl = (address: Address): string => `firesteel://${formatAddress(address)}`;

export function parseMasterUrl(url: string): Address {
  const match = /^firesteel:\/\/(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i.exec(url);
  const port = Number(match?.[3] ?? DEFAULT_PORT);
  if (match && port > 0 && port < 65_536) return { host: match[1] ?? match[2], port };
  // What stands before an @ may be meant as a secret.
  const shown = typeof url === 'string' ? url.replace(/\/\/.*@/, '//…@') : url;
  throw badArgument("A master's URL", 'of the form firesteel://host:port', shown);
}

/** Rejects with a FiresteelError, for which `isFinal` tells whether to try again. */
export async function dialMaster<Incoming, Outgoing>(
  address: Address,
  purpose: 'application' | 'worker',
  secret: string,
  background = false,
): Promise<Channel<Incoming, Outgoing>> {
  try {
    const options = { timeout: CONNECT_TIMEOUT_MS, background };
    return await dial(address, purpose, credentialsOf(secret), options);
  } catch (cause) {
    const advice = cause instanceof Refusal ? '' : ' Is `firesteel master` running there?';
    throw new FiresteelError(
      'ERR_CLUSTER',
      `Cannot use the master at ${masterUrl(address)}: ${(cause as Error).message}.${advice}`,
      { cause },
    );
  }
}

export const isFinal = (error: unknown): boolean => (error as Error).cause instanceof Refusal;
