import type { ResourceLimits } from 'node:worker_threads';
import type { ExecutorLink, ExecutorSettings } from './messages.js';

const MB = 2 ** 20;

/** Node's flags that decide how modules load. Others, such as `--eval`, would break a worker. */
const LOADER_FLAG = /^(-r|-C|--(require|import|conditions|(experimental-)?loader))(=|$)/;
const PLAIN_FLAG = /^--(enable-source-maps|preserve-symlinks|no-warnings|experimental-.*-types)$/;

/** The heap limits and flags for a worker thread that is to be an executor. */
export function threadOptions({ memory }: ExecutorSettings): {
  resourceLimits: ResourceLimits;
  execArgv: string[];
} {
  return {
    resourceLimits: {
      // Room above the budget, for garbage and for estimates that run low.
      maxOldGenerationSizeMb: Math.max(128, Math.ceil((memory * 1.25) / MB)),
      maxYoungGenerationSizeMb: 48,
    },
    execArgv: process.execArgv.flatMap((flag, i, all) => {
      if (!LOADER_FLAG.test(flag)) return PLAIN_FLAG.test(flag) ? [flag] : [];
      return flag.includes('=') ? [flag] : [flag, all[i + 1]];
    }),
  };
}

/** Why a worker thread ended, in words for the user. `error` is from its `error` event, if any. */
export function explainThreadExit(
  exitCode: number,
  error: unknown,
  { memory }: ExecutorSettings,
): string {
  if ((error as { code?: unknown } | undefined)?.code === 'ERR_WORKER_OUT_OF_MEMORY') {
    const size = `${Math.ceil(memory / MB)}m`;
    return `it ran out of heap memory. Raise executorMemory (now ${size}), or use more partitions`;
  }
  if (error !== undefined) return `it met an uncaught error: ${String(error)}`;
  return `its thread exited with code ${exitCode}. Does a task call process.exit()?`;
}

/**
 * Sends what this thread prints to the driver. It then arrives in order with the task's result,
 * whereas Node's own forwarding drops what is still waiting when the thread ends.
 */
export function forwardOutput(link: ExecutorLink): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    process[stream].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const encoding = typeof rest[0] === 'string' ? (rest[0] as BufferEncoding) : 'utf8';
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
      link.toDriver({ type: 'output', stream, bytes: new Uint8Array(bytes) });
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done);
      return true;
    };
  }
}
