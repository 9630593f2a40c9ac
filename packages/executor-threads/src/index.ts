import { availableParallelism } from 'node:os';
import { checkOptions, FiresteelError, type Backend } from '@firesteel/core';
import { ThreadsBackend } from './threads-backend.js';

export interface ThreadsOptions {
  /** How many threads, each an executor with its own heap. The default is one for each core. */
  size?: number;
}

/** More would exhaust the process's address space or descriptors before they helped. */
const MAX_THREADS = 1024;

/** Runs tasks on worker threads of this process. */
export function threads(options: ThreadsOptions = {}): Backend {
  checkOptions('threads', options, ['size']);
  const { size = availableParallelism() } = options;
  if (!Number.isInteger(size) || size < 1 || size > MAX_THREADS) {
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `The number of threads must be a whole number from 1 to ${MAX_THREADS}, not ${String(size)}.`,
    );
  }
  return new ThreadsBackend(size);
}
