import type { ExecutorInfo, ExecutorSettings } from '../executor/messages.js';
import type { ExecutorLoss } from '../scheduler/protocol.js';

/** A message for an executor: plain data with typed arrays. What is inside may change in any release. */
export type ToExecutor = object;

/** A message for the driver, as opaque as `ToExecutor`. */
export type ToDriver = object;

/**
 * Starts executors and carries their messages. Each executor is an `ExecutorRuntime` from
 * `@firesteel/core/executor`. A backend serves one context, and holds nothing that keeps the process
 * alive, except while it stops: the context does that for as long as a job runs.
 */
export interface Backend {
  /** The master that it stands for, such as `local[4]`. */
  readonly name: string;
  /** How many executors it has or expects. It is the default number of partitions. */
  readonly parallelism: number;
  /** Called once, when the context is made. It need not wait for executors. */
  start(host: BackendHost): void | Promise<void>;
  /** Delivers in order, or else reports the executor as lost. Unknown executors are ignored. */
  send(executorId: string, message: ToExecutor): void;
  /** Ends an executor that is stuck, reports it as lost, and replaces it if it can. */
  remove(executorId: string, reason: string): void;
  stop(): Promise<void>;
}

/** The driver, as its backend sees it. */
export interface BackendHost {
  readonly appName: string;
  readonly settings: ExecutorSettings;
  /** The `localDir` option, if it was given. */
  readonly localDir: string | undefined;
  /** The URLs of the modules that shipped functions import. It grows as the program runs. */
  readonly modules: ReadonlySet<string>;
  /** A private directory on this machine, which the context removes when it ends. */
  scratchDirectory(): string;
  executorAdded(info: ExecutorInfo): void;
  executorLost(executorId: string, loss: ExecutorLoss): void;
  receive(executorId: string, message: ToDriver): void;
  warn(message: string): void;
  /** No executor can be had. Every job fails with this error, now and later. */
  fail(error: Error): void;
}
