import type { ExecutorInfo, ToDriver } from '@firesteel/core/executor';
import { formatAddress, type Address } from '../wire/endpoints.js';

/*
 * A process's threads are numbered from 1, and a number is never used twice. A thread's number is
 * its lane, on which arrays of core's messages travel between it and the driver.
 */

export type FromProcess =
  | { type: 'register'; id: string; host: string; store: string }
  | { type: 'thread-started'; thread: number }
  | { type: 'thread-ended'; thread: number; reason: string };

export type ToProcess =
  { type: 'end-thread'; thread: number; reason: string } | { type: 'store-lost'; store: string };

/** A range of a file. It comes back on the lane `id`. */
export interface FileRequest {
  readonly type: 'read';
  readonly id: number;
  readonly store: string;
  readonly name: string;
  readonly offset: number;
  readonly length: number;
}

/** Messages for one thread of another process. */
export interface Mail {
  readonly type: 'mail';
  readonly executorId: string;
  readonly store: string;
  readonly messages: Uint8Array;
}

export interface FileFailure {
  readonly id: number;
  readonly error: string;
}

export type FileResult = FileFailure | { readonly id: number; readonly bytes: Uint8Array };

/** What one process sends to another's server. */
export type ToPeer = (FileRequest | Mail)[];

export type FromThread =
  | { type: 'started' }
  | { type: 'to-driver'; message: ToDriver }
  | { type: 'install'; url: string }
  | { type: 'reads'; requests: FileRequest[] }
  | Mail;

/** Bytes are a serialized array of core's messages. */
export type ToThread =
  Uint8Array | { type: 'start'; info: ExecutorInfo } | { type: 'files'; results: FileResult[] };

/** Indexes into the flags that a thread shares with its process's main thread, and waits on. */
export const Flag = { congested: 0, installing: 1 } as const;

export const executorIdOf = (processId: string, thread: number): string => `${processId}.${thread}`;

/** A store's name says where it is served. The process's id tells it from a later user of the port. */
export const storeName = (address: Address, processId: string): string =>
  `${formatAddress(address)}/${processId}`;

export function addressOfStore(store: string): Address {
  const [, host, port] = /^\[?(.*?)\]?:(\d+)\/[^/]*$/.exec(store)!;
  return { host, port: Number(port) };
}
