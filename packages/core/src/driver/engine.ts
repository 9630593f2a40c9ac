import type { Shipper } from '../closure/shipper.js';
import type { ExecutorInfo, ToDriver, ToExecutor } from '../executor/messages.js';
import type { Command, Input } from '../scheduler/protocol.js';
import { Scheduler } from '../scheduler/scheduler.js';
import type { Backend, BackendHost } from './backend.js';
import { BroadcastSource } from './broadcast-source.js';
import { ChildProcesses } from './child-processes.js';
import { now, type EventStream } from './event-stream.js';
import { Jobs } from './jobs.js';
import { Reaper } from './reaper.js';
import { ScratchDirectory } from './scratch-directory.js';
import type { Settings } from './settings.js';

const TICK_MS = 100;

/** What the engine cannot deal with by itself. */
export interface EngineOwner {
  revised(rddIds: ReadonlySet<number>): void;
  failed(error: Error): void;
}

/** Joins the scheduler to the world: feeds it the backend's news and the time, and does as it says. */
export class Engine {
  readonly jobs: Jobs;
  readonly broadcasts = new BroadcastSource((id, message) => this.send(id, message));
  readonly reaper = new Reaper();
  /** The broadcasts that hold added files. Every stage from now on gets them. */
  readonly fileIds: number[] = [];
  private readonly scheduler: Scheduler;
  private readonly scratch: ScratchDirectory;
  /** For each live executor, how many class definitions it has been sent. */
  private readonly executors = new Map<string, { info: ExecutorInfo; definitions: number }>();
  private readonly children = new ChildProcesses();
  private readonly inbox: Input[] = [];
  /** Runs while the scheduler is busy. It is also what keeps the process alive during a job. */
  private ticker: NodeJS.Timeout | undefined;
  private started: Promise<void> = Promise.resolve();
  private stopped = false;

  constructor(
    private readonly settings: Settings,
    private readonly backend: Backend,
    private readonly shipper: Shipper,
    private readonly events: EventStream,
    private readonly owner: EngineOwner,
  ) {
    this.scheduler = new Scheduler(settings);
    this.scratch = new ScratchDirectory(settings.localDir);
    const { maxResultSize } = settings.executor;
    this.jobs = new Jobs((input) => this.tell(input), shipper.classes, maxResultSize);
  }

  start(): void {
    const { appName, executor, localDir, plugins } = this.settings;
    const shipped = plugins
      .filter(({ fileSystems }) => fileSystems)
      .map((plugin) => ({
        schemes: Object.keys(plugin.fileSystems!),
        parcel: this.shipper.ship(plugin, `the plugin ${plugin.name}`).parcel,
      }));
    const host: BackendHost = {
      appName,
      localDir,
      settings: executor,
      modules: this.shipper.modules,
      scratchDirectory: () => this.scratch.path,
      executorAdded: (info) => {
        this.executors.set(info.id, { info, definitions: 0 });
        this.send(info.id, { type: 'plugins', plugins: shipped });
        this.tell({ type: 'executor-added', info });
      },
      executorLost: (executorId, loss) => {
        this.executors.delete(executorId);
        this.children.end(executorId);
        this.broadcasts.executorLost(executorId);
        this.tell({ type: 'executor-lost', executorId, loss });
      },
      receive: (executorId, message) => this.receive(executorId, message as ToDriver),
      warn: (message) => this.events.warn(message),
      fail: (error) => this.owner.failed(error),
    };
    this.started = Promise.resolve(this.backend.start(host)).catch(host.fail);
  }

  /** Inputs that arise while one is being handled wait their turn. */
  tell(input: Input): void {
    if (this.stopped || this.inbox.push(input) > 1) return;
    try {
      for (const next of this.inbox) {
        for (const command of this.scheduler.handle(next, now())) this.perform(command);
      }
    } finally {
      this.inbox.length = 0;
    }
    if (this.scheduler.busy && !this.stopped) {
      this.ticker ??= setInterval(() => this.tell({ type: 'tick' }), TICK_MS);
    } else {
      clearInterval(this.ticker);
      this.ticker = undefined;
    }
  }

  releaseBroadcast(id: number): void {
    this.broadcasts.forgetCopies(id);
    for (const executorId of this.executors.keys()) {
      this.send(executorId, { type: 'release', what: 'broadcast', id });
    }
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearInterval(this.ticker);
    const keepAlive = setInterval(() => {}, 1000);
    try {
      await Promise.all([this.backend.stop(), this.started]);
    } finally {
      clearInterval(keepAlive);
      this.executors.clear();
      this.children.end();
      this.jobs.drainAll();
      this.scratch.remove();
    }
  }

  private perform(command: Command): void {
    switch (command.type) {
      case 'send':
        return this.send(command.executorId, command.message);
      case 'remove-executor':
        return this.backend.remove(command.executorId, command.reason);
      case 'event':
        return this.events.publish(command.event);
      case 'revised':
        return this.owner.revised(command.rddIds);
      case 'job-ended':
        this.reaper.collectIfDue();
        return this.jobs.perform(command);
      default:
        return this.jobs.perform(command);
    }
  }

  private send(executorId: string, message: ToExecutor): void {
    const executor = this.executors.get(executorId);
    if (!executor || this.stopped) return;
    if (message.type === 'plan' && this.fileIds.length > 0) {
      message = { ...message, plan: { ...message.plan, fileIds: [...this.fileIds] } };
    }
    const { definitions } = this.shipper;
    if (message.type === 'task' && executor.definitions < definitions.length) {
      const parcels = definitions.slice(executor.definitions);
      executor.definitions = definitions.length;
      this.backend.send(executorId, { type: 'definitions', parcels });
    }
    this.backend.send(executorId, message);
  }

  private receive(executorId: string, message: ToDriver): void {
    const executor = this.executors.get(executorId);
    if (!executor) return;
    switch (message.type) {
      case 'child-process':
        return this.children.heard(executor.info, message, this.scratch.pathIfMade);
      case 'need-broadcast':
        return this.broadcasts.needed(executorId, message.id, message.fromDriver);
      case 'has-broadcast':
        return this.broadcasts.received(executorId, message.id, message.copy);
      case 'warning':
        return this.events.warn(message.message);
      case 'output':
        return void process[message.stream].write(message.bytes);
      case 'task-ended':
        this.reaper.count(message.metrics.shuffleBytesWritten);
        break;
      case 'block':
        this.reaper.count((message.size?.memoryBytes ?? 0) + (message.size?.diskBytes ?? 0));
        break;
    }
    this.tell({ type: 'message', executorId, message });
  }
}
