/** `@firesteel/core/executor`: what a backend runs on each executor. It loads no driver code. */
export { FiresteelError } from './errors.js';
export type {
  ExecutorInfo,
  ExecutorLink,
  ExecutorSettings,
  ToDriver,
  ToExecutor,
} from './executor/messages.js';
export { forwardOutput } from './executor/own-thread.js';
export { ExecutorRuntime, type ExecutorOptions } from './executor/runtime.js';
