import { createRequire } from 'node:module';
import { hostname } from 'node:os';
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { FiresteelError, type BackendHost } from '@firesteel/core';
import type { ToDriver, ToExecutor } from '@firesteel/core/executor';
import { explainThreadExit, threadOptions } from '@firesteel/core/internal';
import type * as piscina from 'piscina';
import type { HeapGuard } from './heap-guard.js';
import type { Attachment } from './worker.js';

// Required, not imported: the ES module wrapper scans every CommonJS file for exports first.
const { Piscina } = createRequire(import.meta.url)('piscina') as typeof piscina;

/**
 * A pool of one thread, so that a task reaches the heap that holds its cached blocks. Piscina
 * starts the thread and replaces it when it dies. Each thread is a new executor, with a port of its
 * own: tasks, cancellations and peers' requests must all get through while a task runs.
 */
export class ExecutorThread {
  private readonly pool: piscina.Piscina<Attachment, void>;
  private current: { id: string; port: MessagePort; removedFor?: string } | undefined;
  private stopped = false;

  constructor(
    private readonly host: BackendHost,
    private readonly guard: HeapGuard,
    private readonly nextId: () => string,
    private readonly place: Pick<Attachment, 'booting' | 'slot'>,
  ) {
    this.pool = new Piscina({
      ...threadOptions(host.settings),
      filename: new URL('handler.cjs', import.meta.url).href,
      minThreads: 1,
      maxThreads: 1,
      // An idle thread would otherwise block, and not hear its port.
      atomics: 'disabled',
      recordTiming: false,
    });
    // The thread's own listeners, below, report these.
    this.pool.on('error', () => {});
  }

  get executorId(): string | undefined {
    return this.current?.id;
  }

  /** Makes an executor of the pool's thread. Messages wait in the port while the thread boots. */
  attach(): void {
    const { host, pool, place } = this;
    const [worker] = pool.threads;
    const { port1: port, port2 } = new MessageChannel();
    const info = { id: this.nextId(), host: hostname(), store: host.scratchDirectory() };
    const current = (this.current = { id: info.id, port } as NonNullable<typeof this.current>);
    Atomics.store(place.booting, place.slot, Number(info.id));
    let booted = false;
    let error: unknown;
    const receive = (message: ToDriver | 'booted'): void => {
      if (message === 'booted') booted = true;
      else host.receive(info.id, message);
    };
    port.on('message', receive).unref();
    this.guard.watch(worker, () => {
      error = Object.assign(new Error('Out of heap memory'), { code: 'ERR_WORKER_OUT_OF_MEMORY' });
    });
    worker.on('error', (thrown) => (error = thrown));
    worker.on('exit', (code) => {
      // What it sent last tells which task it was running.
      for (let last; (last = receiveMessageOnPort(port));) receive(last.message as ToDriver);
      port.close();
      if (this.stopped) return;
      this.current = undefined;
      const reason = current.removedFor ?? explainThreadExit(code, error, host.settings);
      host.executorLost(info.id, { reason, storeLost: false, cause: error });
      if ((booted || current.removedFor) && pool.threads.length > 0) return this.attach();
      const message = `An executor thread could not start: ${reason}`;
      host.fail(new FiresteelError('ERR_CLUSTER', message, { cause: error }));
    });
    pool
      .run(
        { port: port2, info, settings: host.settings, ...place },
        { transferList: [port2] as never },
      )
      .catch((thrown: unknown) => {
        error ??= thrown;
        void worker.terminate();
      });
    host.executorAdded(info);
  }

  send(message: ToExecutor): void {
    this.current?.port.postMessage(message);
  }

  replace(reason: string): void {
    this.current!.removedFor = reason;
    void this.pool.threads[0]?.terminate();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.pool.destroy();
  }
}
