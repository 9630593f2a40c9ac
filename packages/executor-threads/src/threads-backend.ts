import { FiresteelError, type Backend, type BackendHost } from '@firesteel/core';
import type { ToExecutor } from '@firesteel/core/executor';
import { threadOptions } from '@firesteel/core/internal';
import { ExecutorThread } from './executor-thread.js';
import { HeapGuard } from './heap-guard.js';

/** A fixed number of executor threads that share one scratch directory. */
export class ThreadsBackend implements Backend {
  readonly name: string;
  private readonly threads: ExecutorThread[] = [];
  private guard: HeapGuard | undefined;
  private nextId = 0;

  constructor(readonly parallelism: number) {
    this.name = `local[${parallelism}]`;
  }

  start(host: BackendHost): void {
    if (this.threads.length > 0) {
      const message = 'A backend serves one context. Call threads() again for another.';
      throw new FiresteelError('ERR_BAD_ARGUMENT', message);
    }
    this.guard = new HeapGuard(
      threadOptions(host.settings).resourceLimits.maxOldGenerationSizeMb! * 2 ** 20,
    );
    const booting = new Int32Array(
      new SharedArrayBuffer(this.parallelism * Int32Array.BYTES_PER_ELEMENT),
    );
    const nextId = (): string => String(this.nextId++);
    for (const slot of booting.keys()) {
      this.threads.push(new ExecutorThread(host, this.guard, nextId, { booting, slot }));
    }
    for (const thread of this.threads) thread.attach();
  }

  send(executorId: string, message: ToExecutor): void {
    this.find(executorId)?.send(message);
  }

  remove(executorId: string, reason: string): void {
    this.find(executorId)?.replace(reason);
  }

  async stop(): Promise<void> {
    this.guard?.stop();
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }

  private find(executorId: string): ExecutorThread | undefined {
    return this.threads.find((thread) => thread.executorId === executorId);
  }
}
