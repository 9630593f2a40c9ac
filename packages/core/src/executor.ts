/**
 * `@firesteel/core/executor`: what a backend runs on each executor. It loads no driver code, and its
 * types leave out what is inside a message.
 */
import type { ToDriver, ToExecutor } from './driver/backend.js';
import type { ExecutorInfo, ExecutorLink as Link } from './executor/messages.js';
import { ExecutorRuntime as Runtime, type ExecutorOptions as Options } from './executor/runtime.js';

export type { ToDriver, ToExecutor } from './driver/backend.js';
export { FiresteelError } from './errors.js';
export type { ExecutorInfo, ExecutorSettings } from './executor/messages.js';
export { forwardOutput } from './executor/own-thread.js';

/** How an executor reaches the rest of the application. Its backend provides this. */
export interface ExecutorLink extends Link {
  /** Delivered in order, or else the backend reports the executor as lost. */
  toDriver(message: ToDriver): void;
  /** Handed to that executor's `receive`. It may be lost. */
  toPeer(peer: ExecutorInfo, message: ToExecutor): void;
}

export interface ExecutorOptions extends Options {
  readonly link: ExecutorLink;
}

/** An executor: messages in, messages out. Every backend runs this same class. */
export interface ExecutorRuntime {
  receive(message: ToExecutor): void;
  stop(): void;
}

export const ExecutorRuntime: new (options: ExecutorOptions) => ExecutorRuntime = Runtime;
