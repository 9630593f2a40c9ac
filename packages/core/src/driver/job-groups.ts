import { AsyncLocalStorage } from 'node:async_hooks';

export interface JobGroup {
  readonly group: string;
  readonly description?: string;
}

/** Which group new actions belong to. Spark ties that to a thread; here it is to an async call. */
export class JobGroups {
  /** For actions outside any `run`. */
  fallback: JobGroup | undefined;
  private readonly scoped = new AsyncLocalStorage<JobGroup>();

  get current(): JobGroup | undefined {
    return this.scoped.getStore() ?? this.fallback;
  }

  run<T>(group: JobGroup, work: () => T): T {
    return this.scoped.run(group, work);
  }

  close(): void {
    this.scoped.disable();
  }
}
