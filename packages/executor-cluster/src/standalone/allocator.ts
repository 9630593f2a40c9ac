import type { ExecutorLaunch, ProcessEnd } from '../manager.js';
import { keyOf, type ProcessKey, type Resources } from './protocol.js';
import type { ToApplication, ToWorker } from './protocol.js';

/** A worker on which this many of an application's processes failed is its last choice. */
const FAILURES_TO_AVOID = 2;

export class WorkerEntry {
  readonly running = new Map<string, ProcessKey & Resources>();

  constructor(
    readonly host: string,
    readonly offer: Resources,
    readonly post: (message: ToWorker) => void,
  ) {}

  free(kind: keyof Resources): number {
    return [...this.running.values()].reduce((left, used) => left - used[kind], this.offer[kind]);
  }
}

export class ApplicationEntry {
  readonly waiting = new Map<string, ExecutorLaunch>();
  readonly failures = new WeakMap<WorkerEntry, number>();
  /** What each of its processes needs, known from its first launch. */
  need: Resources | undefined;
  share: number | undefined;
  warned = false;

  constructor(
    readonly id: string,
    readonly executors: number | undefined,
    readonly post: (message: ToApplication) => void,
  ) {}
}

/** The master's books: which process runs on which worker, and which wait. It does no I/O. */
export class Allocator {
  private readonly workers = new Set<WorkerEntry>();
  /** Oldest first, which is the order in which they are served. */
  private readonly applications = new Map<string, ApplicationEntry>();

  get cores(): number {
    return [...this.workers].reduce((sum, { offer }) => sum + offer.cores, 0);
  }

  addWorker(worker: WorkerEntry): void {
    this.workers.add(worker);
    this.allocate();
  }

  removeWorker(worker: WorkerEntry, reason: string): void {
    this.workers.delete(worker);
    const end = { reason: `its worker on ${worker.host} was lost: ${reason}`, blameless: true };
    for (const { appId, id } of worker.running.values()) {
      this.applications.get(appId)?.post({ type: 'ended', id, end });
    }
    this.allocate();
  }

  addApplication(application: ApplicationEntry): void {
    this.applications.set(application.id, application);
    this.allocate();
  }

  removeApplication(application: ApplicationEntry): void {
    // It may have connected again already.
    if (this.applications.get(application.id) !== application) return;
    this.applications.delete(application.id);
    this.killWhere(({ appId }) => appId === application.id);
    this.allocate();
  }

  launch(application: ApplicationEntry, launch: ExecutorLaunch): void {
    application.need = { cores: launch.cores, memory: launch.memory };
    application.waiting.set(launch.id, launch);
    this.allocate();
  }

  kill(application: ApplicationEntry, id: string): void {
    application.waiting.delete(id);
    this.killWhere((key) => key.appId === application.id && key.id === id);
  }

  ended(worker: WorkerEntry, key: ProcessKey, end: ProcessEnd): void {
    worker.running.delete(keyOf(key));
    const application = this.applications.get(key.appId);
    if (!end.blameless) {
      application?.failures.set(worker, (application.failures.get(worker) ?? 0) + 1);
    }
    application?.post({ type: 'ended', id: key.id, end });
    this.allocate();
  }

  private killWhere(matches: (key: ProcessKey) => boolean): void {
    for (const worker of this.workers) {
      for (const { appId, id } of [...worker.running.values()].filter(matches)) {
        worker.post({ type: 'kill', appId, id });
      }
    }
  }

  private allocate(): void {
    this.divide();
    for (const application of this.applications.values()) {
      for (const launch of application.waiting.values()) {
        const worker = this.choose(application, launch);
        if (!worker) break;
        const { id, cores, memory } = launch;
        const entry = { appId: application.id, id, cores, memory };
        application.waiting.delete(id);
        worker.running.set(keyOf(entry), entry);
        worker.post({ type: 'launch', appId: application.id, launch });
        application.post({ type: 'placed', id });
      }
    }
  }

  /** The worker with the most free cores, which spreads an application over the machines. */
  private choose(application: ApplicationEntry, need: Resources): WorkerEntry | undefined {
    const avoided = (worker: WorkerEntry): number =>
      Number((application.failures.get(worker) ?? 0) >= FAILURES_TO_AVOID);
    return [...this.workers]
      .filter((worker) => worker.free('cores') >= need.cores)
      .filter((worker) => worker.free('memory') >= need.memory)
      .sort((a, b) => avoided(a) - avoided(b) || b.free('cores') - a.free('cores'))[0];
  }

  /** Tells each application without a number of its own how many processes to keep. */
  private divide(): void {
    const all = [...this.applications.values()].filter(({ need }) => need);
    const room = new Map(all.map((application) => [application, this.roomFor(application)]));
    const elastic = all.filter((it) => it.executors === undefined && room.get(it)! > 0);
    // Parts of the whole cluster, since one application may run out of cores and another of memory.
    let left = 1;
    for (const [application, count] of room) {
      if (count > 0) left -= Math.min(1, (application.executors ?? 0) / count);
    }
    elastic.forEach((application, index) => {
      const count = room.get(application)!;
      // The margin keeps a rounding error from becoming a whole process.
      const share = Math.max(1, Math.ceil((count * left) / (elastic.length - index) - 1e-9));
      left -= share / count;
      if (share !== application.share) application.post({ type: 'share', executors: share });
      application.share = share;
    });
  }

  /** How many of its processes the cluster could hold if it were empty. */
  private roomFor(application: ApplicationEntry): number {
    const { cores, memory } = application.need!;
    let count = 0;
    for (const { offer } of this.workers) {
      count += Math.floor(Math.min(offer.cores / cores, offer.memory / memory));
    }
    if (count === 0 && this.workers.size > 0 && !application.warned) {
      application.warned = true;
      const message = `No worker offers the ${cores} cores and ${Math.ceil(memory / 2 ** 20)} MB that one executor process needs. Lower executorMemory or executorCores, or start a larger worker.`;
      application.post({ type: 'warning', message });
    }
    return count;
  }
}
