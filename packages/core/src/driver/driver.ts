import type { Parcel } from '../closure/parcel.js';
import { Shipper } from '../closure/shipper.js';
import { FiresteelError } from '../errors.js';
import type { IoContext } from '../io/formats.js';
import { IoRegistry } from '../io/registry.js';
import { badArgument, checkOptions } from '../options.js';
import { Action, type ActionOptions } from './action.js';
import type { Backend } from './backend.js';
import { callSite } from './call-site.js';
import { Engine } from './engine.js';
import { EventStream } from './event-stream.js';
import { FileDistributor } from './file-distributor.js';
import { InProcessBackend } from './in-process.js';
import { JobGroups } from './job-groups.js';
import type { Settings } from './settings.js';
import { StatusBoard } from './status-tracker.js';
import { SharedVariables } from './variable-registry.js';

/** How long `stop` waits for saves to clean up, since their storage may not answer. */
const SAVE_CLEAN_UP_MS = 10_000;

/** A value as it was when it was shipped. It keeps the shared variables inside it alive. */
export class Shipped<T> {
  declare readonly type?: () => T;

  constructor(
    readonly parcel: Parcel,
    readonly handles: readonly object[],
  ) {}
}

/** Everything behind one SparkContext: it ships values, runs actions, and stops. */
export class Driver {
  readonly events = new EventStream();
  readonly shipper = new Shipper({ warn: (message) => this.events.warn(message) });
  readonly groups = new JobGroups();
  /** The actions under way. */
  readonly actions = new Set<Action>();
  readonly status = new StatusBoard((listener) => this.events.subscribe(listener));
  /** The persisted RDDs by id. Weak, so that one that the program has let go is freed. */
  readonly persisted = new Map<number, WeakRef<object>>();
  readonly files: FileDistributor;
  checkpointDir: string | undefined;
  /** Whether any RDD was ever marked for a checkpoint, so that jobs must look for such. */
  checkpoints = false;
  /** The saves under way, each until it has committed or removed what it wrote. */
  readonly saves = new Set<Promise<void>>();
  readonly backend: Backend;
  readonly engine: Engine;
  readonly variables: SharedVariables;
  private readonly registry: IoRegistry;
  private readonly ids = { rdd: 0, shuffle: 0 };
  /** Why no more actions can run. */
  private ended: Error | undefined;
  private stopping: Promise<void> | undefined;

  constructor(readonly settings: Settings) {
    const { plugins, appName, executor } = settings;
    this.backend = settings.backend ?? new InProcessBackend();
    this.registry = new IoRegistry(plugins);
    this.engine = new Engine(settings, this.backend, this.shipper, this.events, {
      revised: (rddIds) => this.revised(rddIds),
      failed: (error) => this.end(error),
    });
    this.variables = new SharedVariables(this.shipper, this.engine);
    this.files = new FileDistributor(this.io(new AbortController().signal), (file) => {
      if (this.stopped) throw stoppedError();
      const broadcast = this.variables.broadcast(file);
      this.engine.fileIds.push(broadcast.id);
      return broadcast;
    });
    for (const plugin of plugins) {
      if (plugin.onEvent) this.events.subscribe((event) => plugin.onEvent!(event));
    }
    const master = this.backend.name;
    this.events.announce({
      type: 'application-started',
      appName,
      master,
      executorMemory: executor.memory,
    });
    this.engine.start();
  }

  get defaultParallelism(): number {
    return this.settings.defaultParallelism ?? Math.max(this.backend.parallelism, 1);
  }

  get stopped(): boolean {
    return this.stopping !== undefined;
  }

  nextId(kind: 'rdd' | 'shuffle'): number {
    return this.ids[kind]++;
  }

  /** `label` completes "Cannot ship …". */
  ship<T>(label: string, value: T): Shipped<T> {
    if (this.stopped) throw stoppedError();
    const { parcel, handles } = this.shipper.ship(value, label);
    this.variables.checkOwn(handles, label);
    return new Shipped(parcel, handles);
  }

  io(signal: AbortSignal): IoContext {
    return {
      signal,
      classes: this.shipper.classes,
      fileSystem: (path) => this.registry.fileSystem(path),
      warn: (message) => this.events.warn(message),
    };
  }

  /** Runs an action's body. Call it straight from the user's call, whose line it notes. */
  async act<T>(
    name: string,
    options: ActionOptions | undefined,
    body: (action: Action) => Promise<T>,
  ): Promise<T> {
    const { action, finish } = this.begin(name, options);
    try {
      return await body(action);
    } finally {
      finish();
    }
  }

  /** For an action that is no single call, such as an iterator. Call `finish` when it is over. */
  begin(name: string, options: ActionOptions = {}): { action: Action; finish(): void } {
    if (this.ended) throw this.ended;
    checkOptions(name, options, ['signal']);
    const { signal } = options;
    if (signal !== undefined && !(signal instanceof AbortSignal)) {
      throw badArgument('signal', 'an AbortSignal', signal);
    }
    const label = { name, callSite: callSite(), ...this.groups.current };
    const action = new Action(label, this.engine.jobs, this.shipper.classes);
    const cancel = (): void => action.cancel('its signal was aborted', signal?.reason);
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel);
    this.actions.add(action);
    const finish = (): void => {
      signal?.removeEventListener('abort', cancel);
      this.actions.delete(action);
      this.variables.merge(action.takeTotals());
    };
    return { action, finish };
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    // First leave the scheduler's step, in case a listener is the caller.
    await undefined;
    this.end(stoppedError());
    try {
      await this.engine.stop();
      await this.savesEnded();
    } finally {
      this.shipper.close();
      this.groups.close();
      this.events.announce({ type: 'application-ended' });
      await Promise.all(this.settings.plugins.map((plugin) => plugin.stop?.()));
    }
  }

  /** A process that exits once it has stopped must not leave a save half undone. */
  private async savesEnded(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => (timer = setTimeout(resolve, SAVE_CLEAN_UP_MS)));
    await Promise.race([Promise.allSettled(this.saves), late]);
    clearTimeout(timer);
  }

  private end(error: Error): void {
    this.ended ??= error;
    for (const action of this.actions) action.abort(error);
  }

  /** Records that the program already has cannot be taken back, so such an action must fail. */
  private revised(rddIds: ReadonlySet<number>): void {
    for (const action of this.actions) {
      if (![...action.partlyRead].some((id) => rddIds.has(id))) continue;
      const message =
        `${action.label.name} had read part of an RDD when lost data was recomputed and came out ` +
        'differently, so the rest would not match. Make the functions repeatable, or checkpoint the RDD.';
      action.abort(new FiresteelError('ERR_JOB_FAILED', message));
    }
  }
}

function stoppedError(): FiresteelError {
  return new FiresteelError('ERR_STOPPED', 'The context has been stopped.');
}
