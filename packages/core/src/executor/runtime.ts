import type { Handle, Parcel } from '../closure/parcel.js';
import { Receiver } from '../closure/receiver.js';
import type { IoPlugin } from '../io/formats.js';
import type { IoRegistry } from '../io/registry.js';
// Registers its class, so that a ValueMap can be decoded here.
import '../keys/value-map.js';
import { BlockStore } from '../storage/block-store.js';
import { MemoryBudget } from '../storage/memory.js';
import { BlockServer } from './block-server.js';
import { BroadcastCache } from './broadcast-cache.js';
import { LoadedPlan } from './loaded-plan.js';
import type {
  ExecutorInfo,
  ExecutorLink,
  ExecutorSettings,
  ShippedPlugin,
  ToExecutor,
} from './messages.js';
import { Peers } from './peers.js';
import { shuffleFolder } from './plan.js';
import { runTask } from './run-task.js';
import type { Services } from './services.js';
import { AddedFiles } from './spark-files.js';
import { watchForStalls } from './stall-watch.js';
import { Store } from './store.js';
import { taskAccumulator, type AccumulatorData } from './tally.js';
import { runAsTask } from './task-context.js';
import { Task } from './task.js';

/** The rest of an executor's memory is for users' own objects and for batches in flight. */
const BUDGET_SHARE = 0.75;

/** How long the thread works before it looks for messages. */
const BREATH_MS = 10;

export interface ExecutorOptions {
  readonly info: ExecutorInfo;
  readonly settings: ExecutorSettings;
  /** The directory that `info.store` names. It exists, and the backend removes it. */
  readonly directory: string;
  readonly link: ExecutorLink;
  /** Whether other code, such as the driver, runs on this thread too. */
  readonly sharedThread?: boolean;
  /** Turns the URL of a module on the driver into its URL here. */
  resolveModule?(url: string): string;
}

/** An executor: messages in, messages out. Every backend runs this same class. */
export class ExecutorRuntime {
  private readonly services: Services;
  private readonly blockServer: BlockServer;
  private readonly plans = new Map<number, LoadedPlan>();
  /** The first is running. */
  private readonly queue: { task: Task; plan: LoadedPlan }[] = [];
  private readonly unlearned: Parcel[] = [];
  private plugins: readonly ShippedPlugin[] = [];
  private registry: Promise<IoRegistry> | undefined;
  private lastBreath = 0;
  private readonly endStallWatch: () => void;

  constructor(private readonly options: ExecutorOptions) {
    const { info, settings, link, directory, resolveModule } = options;
    const receiver = new Receiver({ resolveModule, revive: (handle) => this.revive(handle) });
    const budget = new MemoryBudget(settings.memory * BUDGET_SHARE);
    const store = new Store(info, directory, link);
    const blocks = new BlockStore({
      budget,
      classes: receiver.classes,
      createFile: () => store.create('blocks'),
      report: (id, size) => link.toDriver({ type: 'block', id, size }),
    });
    const broadcasts = new BroadcastCache(info, link, store, receiver);
    this.blockServer = new BlockServer(blocks);
    this.services = {
      info,
      settings,
      link,
      receiver,
      budget,
      store,
      blocks,
      broadcasts,
      files: new AddedFiles(store, broadcasts),
      peers: new Peers(info, link),
      fileSystem: async (path) => (await (this.registry ??= this.loadPlugins())).fileSystem(path),
      breathe: () => this.breathe(),
    };
    this.endStallWatch = watchForStalls(
      () => this.queue[0] && `${this.queue[0].task.spec.taskId} ${this.lastBreath}`,
      options.sharedThread ? 1 : 0,
      (message) => link.toDriver({ type: 'warning', message }),
    );
  }

  receive(message: ToExecutor): void {
    const { link, peers, broadcasts } = this.services;
    switch (message.type) {
      case 'definitions':
        for (const parcel of message.parcels) this.unlearned.push(parcel);
        return;
      case 'plugins':
        this.plugins = message.plugins;
        return;
      case 'plan':
        this.plans.set(message.plan.planId, new LoadedPlan(message.plan));
        return;
      case 'task': {
        const plan = this.plans.get(message.task.planId)!;
        const task = new Task(message.task, this.services);
        if (this.queue.push({ task, plan }) === 1) void this.work();
        return;
      }
      case 'cancel':
        return this.queue.find(({ task }) => task.spec.taskId === message.taskId)?.task.cancel();
      case 'release':
        return this.release(message.what, message.id);
      case 'broadcast':
        return broadcasts.arrived(message.id, message.source);
      case 'peer-lost':
        peers.lost(message.executorId);
        return this.blockServer.abandon(message.executorId);
      case 'peer-request': {
        const { from, requestId, request } = message;
        const reply = this.blockServer.answer(from.id, request);
        return link.toPeer(from, { type: 'peer-reply', requestId, reply });
      }
      case 'peer-reply':
        return peers.replied(message.requestId, message.reply);
    }
  }

  /** Cancels its tasks and frees its blocks. A backend that ends the thread need not call this. */
  stop(): void {
    this.endStallWatch();
    for (const { task } of this.queue) task.cancel();
    this.services.blocks.release();
    this.services.broadcasts.stop();
  }

  private async work(): Promise<void> {
    const { receiver, link } = this.services;
    while (this.queue.length > 0) {
      const { task, plan } = this.queue[0];
      const started = performance.now();
      if (this.unlearned.length > 0) await receiver.learn(this.unlearned.splice(0));
      const context = task.context(plan.plan.stageId);
      const sharedThread = this.options.sharedThread ?? false;
      const outcome =
        task.verdict ?? (await runAsTask(context, sharedThread, () => runTask(task, plan)));
      task.end();
      task.metrics.runTime = performance.now() - started;
      this.queue.shift();
      const { spec, metrics } = task;
      link.toDriver({ type: 'task-ended', taskId: spec.taskId, outcome, metrics });
    }
  }

  private release(what: 'plan' | 'cache' | 'shuffle' | 'broadcast', id: number): void {
    if (what === 'plan') this.plans.delete(id);
    else if (what === 'cache') this.services.blocks.release(id);
    else if (what === 'shuffle') this.services.store.remove(shuffleFolder(id));
    else this.services.broadcasts.release(id);
  }

  /** For handles inside classes, plugins and broadcasts, which outlive any one task. */
  private revive(handle: Handle): unknown {
    if (handle.kind === 'broadcast') return this.services.broadcasts.view(handle.id);
    return taskAccumulator(handle.id, handle.data as AccumulatorData, () => {
      const { task, plan } = this.queue[0];
      return task.stageTally(plan.plan.stageId);
    });
  }

  private async loadPlugins(): Promise<IoRegistry> {
    const { IoRegistry } = await import('../io/registry.js');
    const lazily = (parcel: Parcel, scheme: string): IoPlugin => ({
      name: scheme,
      fileSystems: {
        [scheme]: async () =>
          (await this.services.receiver.load<IoPlugin>(parcel))().fileSystems![scheme](),
      },
    });
    return new IoRegistry(
      this.plugins.flatMap(({ parcel, schemes }) =>
        schemes.map((scheme) => lazily(parcel, scheme)),
      ),
    );
  }

  private breathe(): Promise<void> | undefined {
    if (performance.now() - this.lastBreath < BREATH_MS) return undefined;
    return new Promise((resolve) =>
      setImmediate(() => {
        this.lastBreath = performance.now();
        resolve();
      }),
    );
  }
}
