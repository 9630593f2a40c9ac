import type { ChildProcessNews, ExecutorInfo } from '../executor/messages.js';

/**
 * Ends the commands of executors that are threads of this process. Such a thread can be ended with
 * no chance to clean up, and its children would run on. A separate executor process has its own
 * process group for that.
 */
export class ChildProcesses {
  /** The executor of each running child, by process id. */
  private readonly running = new Map<number, string>();

  /** `ownStore` is the driver's scratch directory. With it, an equal process id is no coincidence. */
  heard(from: ExecutorInfo, news: ChildProcessNews, ownStore: string | undefined): void {
    if (from.store !== ownStore || news.parentPid !== process.pid) return;
    if (news.running) this.running.set(news.pid, from.id);
    else this.running.delete(news.pid);
  }

  /** Those of one executor, or all. */
  end(executorId?: string): void {
    for (const [pid, owner] of this.running) {
      if (executorId !== undefined && owner !== executorId) continue;
      this.running.delete(pid);
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It has ended by itself.
      }
    }
  }
}
