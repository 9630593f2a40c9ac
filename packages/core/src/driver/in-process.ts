import { hostname } from 'node:os';
import type { ExecutorLink, ToExecutor } from '../executor/messages.js';
import type { ExecutorRuntime } from '../executor/runtime.js';
import type { Backend, BackendHost } from './backend.js';

/** One executor on the driver's own thread, where a debugger can stop in a task. */
export class InProcessBackend implements Backend {
  readonly name = 'in-process';
  readonly parallelism = 1;
  private host!: BackendHost;
  private current: { id: string; runtime: ExecutorRuntime } | undefined;
  private started = 0;
  private stopped = false;

  start(host: BackendHost): Promise<void> {
    this.host = host;
    return this.startExecutor();
  }

  send(executorId: string, message: ToExecutor): void {
    const { current } = this;
    // Later, as on any backend: a task must not run inside the scheduler's step that launched it.
    if (current?.id === executorId) setImmediate(() => current.runtime.receive(message));
  }

  /** A thread cannot be ended from within, so the stuck task is only left behind. */
  remove(executorId: string, reason: string): void {
    if (this.current?.id !== executorId) return;
    this.current.runtime.stop();
    this.current = undefined;
    this.host.executorLost(executorId, { reason, storeLost: false });
    this.startExecutor().catch((error: Error) => this.host.fail(error));
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.current?.runtime.stop();
    this.current = undefined;
  }

  private async startExecutor(): Promise<void> {
    const { ExecutorRuntime } = await import('../executor/runtime.js');
    if (this.stopped) return;
    const { host } = this;
    const directory = host.scratchDirectory();
    const info = { id: String(this.started++), host: hostname(), store: directory };
    const link: ExecutorLink = {
      toDriver: (message) => host.receive(info.id, message),
      toPeer: () => {},
    };
    const { settings } = host;
    const runtime = new ExecutorRuntime({ info, settings, directory, link, sharedThread: true });
    this.current = { id: info.id, runtime };
    host.executorAdded(info);
  }
}
