import { tmpdir } from 'node:os';
import { ChildExecutor } from './child-executor.js';
import type { ClusterManager, ExecutorLaunch, ManagedApplication } from './manager.js';

/** Runs executor processes as children of the driver. */
export class LocalManager implements ClusterManager {
  readonly sharesDisk = true;
  private application!: ManagedApplication;
  private readonly children = new Map<string, ChildExecutor>();

  constructor(readonly name: string) {}

  start(application: ManagedApplication): void {
    this.application = application;
  }

  launch(launch: ExecutorLaunch): void {
    const child = new ChildExecutor(launch, this.application.localDir ?? tmpdir());
    this.children.set(launch.id, child);
    void child.ended.then((reason) => {
      this.children.delete(launch.id);
      this.application.ended(launch.id, { reason });
    });
  }

  kill(id: string): void {
    this.children.get(id)?.kill();
  }

  async stop(): Promise<void> {
    await Promise.all([...this.children.values()].map((child) => child.stop()));
  }
}
