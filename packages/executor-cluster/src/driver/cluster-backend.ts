import { randomBytes } from 'node:crypto';
import { FiresteelError, type Backend, type BackendHost } from '@firesteel/core';
import type { ToExecutor } from '@firesteel/core/executor';
import { threadOptions } from '@firesteel/core/internal';
import { assignmentVariables } from '../bootstrap/assignment.js';
import type { FromProcess, ToProcess } from '../executor/protocol.js';
import type { ClusterManager, ExecutorLaunch, ProcessEnd } from '../manager.js';
import type { ClusterSettings } from '../options.js';
import { PackageServer } from '../shipping/package-server.js';
import { VERSION } from '../version.js';
import type { Channel } from '../wire/channel.js';
import { Countdown, inSeconds } from '../wire/countdown.js';
import { formatAddress, listen, type Listener } from '../wire/endpoints.js';
import { Fleet } from './fleet.js';
import { launchCommand } from './launch-command.js';
import { RemoteProcess } from './remote-process.js';

const MB = 2 ** 20;
/** Beside the heaps: Node itself, and for each thread its code and the buffers in flight. */
const OVERHEAD_MB = { process: 96, thread: 64 };

/** A closed connection says nothing of the cause. The manager has this long to tell it. */
const EXPLANATION_MS = 200;

/** Executors in processes that a manager starts, and that connect to the driver. */
export class ClusterBackend implements Backend {
  readonly name: string;
  private host!: BackendHost;
  private readonly secret = randomBytes(32).toString('hex');
  private readonly processes = new Map<string, RemoteProcess>();
  private readonly fleet: Fleet;
  private wanted: number;
  private listener: Listener | undefined;
  private recipe: ReturnType<typeof launchCommand> | undefined;
  private starting: Promise<void> | undefined;
  private managerState: 'new' | 'starting' | 'ready' = 'new';
  /** Runs while there is no executor process. */
  private drought: Countdown | undefined;
  private warnedOfStrangers = false;
  private stopped = false;

  constructor(
    private readonly manager: ClusterManager,
    private readonly settings: ClusterSettings,
    readonly parallelism = settings.executors * settings.executorCores,
  ) {
    this.name = manager.name;
    this.wanted = settings.executors;
    this.fleet = new Fleet(manager, {
      describe: (id) => this.describe(id),
      drop: (id, end) => this.drop(id, end),
      gaveUp: (message, everywhere) => (everywhere ? this.fail(message) : this.host.warn(message)),
    });
  }

  start(host: BackendHost): Promise<void> {
    if (this.starting) {
      const message = 'A backend serves one context. Make another for the next.';
      throw new FiresteelError('ERR_BAD_ARGUMENT', message);
    }
    this.host = host;
    return (this.starting = this.open());
  }

  send(executorId: string, message: ToExecutor): void {
    const [id, thread] = executorId.split('.');
    this.processes.get(id)?.send(Number(thread), message);
  }

  remove(executorId: string, reason: string): void {
    const [id, thread] = executorId.split('.');
    this.processes.get(id)?.channel.post({ type: 'end-thread', thread: Number(thread), reason });
  }

  async stop(): Promise<void> {
    if (this.stopped) return;
    this.stopped = true;
    this.fleet.stop();
    this.drought?.cancel();
    this.processes.clear();
    await this.starting?.catch(() => {});
    const managing = this.managerState === 'new' ? undefined : this.manager.stop();
    await Promise.all([managing, this.listener?.close()]);
  }

  private async open(): Promise<void> {
    const { host } = this;
    this.awaitExecutors();
    this.listener = await this.listen();
    if (this.stopped) return;
    this.managerState = 'starting';
    await this.manager.start({
      name: host.appName,
      localDir: host.localDir,
      ended: (id, end) => this.drop(id, end),
      resize: (executors) => {
        this.wanted = executors;
        if (this.managerState === 'ready') this.fleet.resize(executors);
      },
      warn: (message) => host.warn(message),
      fail: (error) => host.fail(error),
    });
    this.managerState = 'ready';
    this.fleet.resize(this.wanted);
  }

  private async listen(): Promise<Listener> {
    const { bindAddress, driverPort, tls } = this.settings;
    const address = { host: bindAddress, port: driverPort };
    const packages = new PackageServer(this.host.modules);
    try {
      return await listen(
        address,
        { secret: this.secret, version: VERSION, tls },
        {
          background: true,
          accept: {
            executor: (channel) => this.accept(channel),
            packages: (channel) => packages.serve(channel),
          },
          dropped: (from, reason) => this.dropped(from, reason),
        },
      );
    } catch (cause) {
      throw new FiresteelError(
        'ERR_CLUSTER',
        `The driver cannot listen on ${formatAddress(address)} (${(cause as Error).message}). Check the cluster options driverHost, bindAddress and driverPort.`,
        { cause },
      );
    }
  }

  private accept(channel: Channel<FromProcess, ToProcess>): void {
    let remote: RemoteProcess | undefined;
    channel.sendHeartbeats(this.settings.heartbeatTimeout);
    channel.expectHeartbeats(this.settings.heartbeatTimeout);
    channel.listen({
      control: (message) => {
        if (message.type === 'thread-started') return remote!.threadStarted(message.thread);
        if (message.type === 'thread-ended') {
          return remote!.threadEnded(message.thread, message.reason);
        }
        const { id, host, store } = message;
        if (!this.fleet.register(id)) return channel.close();
        remote = new RemoteProcess(id, { host, store }, channel, this.host);
        this.processes.set(id, remote);
        this.drought?.cancel();
      },
      data: (thread, body) => remote!.receive(thread, body),
      closed: (reason) => {
        const id = remote?.id;
        if (id !== undefined) setTimeout(() => this.drop(id, { reason }), EXPLANATION_MS).unref();
      },
    });
  }

  private drop(id: string, end: ProcessEnd): void {
    if (this.stopped) return;
    const remote = this.processes.get(id);
    if (remote) {
      this.processes.delete(id);
      const { store } = remote.machine;
      for (const { channel } of this.processes.values())
        channel.post({ type: 'store-lost', store });
      remote.lost(end);
      if (this.processes.size === 0) this.awaitExecutors();
    }
    this.fleet.ended(id, end, remote?.worked ?? false);
  }

  private describe(id: string): ExecutorLaunch {
    const { driverHost, tls, executorCores: cores, executorEnv, heartbeatTimeout } = this.settings;
    const { settings, localDir } = this.host;
    const sharesDisk = this.manager.sharesDisk ?? false;
    const { command, env: bootstrap } = (this.recipe ??= launchCommand(sharesDisk, localDir));
    const { resourceLimits: heap, execArgv } = threadOptions(settings);
    const driver = { host: driverHost, port: this.listener!.address.port };
    const assignment = { id, driver, version: VERSION, tls, cores, settings, heartbeatTimeout };
    const { env, secretEnv } = assignmentVariables(
      { ...assignment, resourceLimits: heap, execArgv: sharesDisk ? execArgv : [] },
      this.secret,
    );
    const thread = heap.maxOldGenerationSizeMb! + heap.maxYoungGenerationSizeMb!;
    const memory = (OVERHEAD_MB.process + cores * (thread + OVERHEAD_MB.thread)) * MB;
    return { id, command, env: { ...executorEnv, ...bootstrap, ...env }, secretEnv, cores, memory };
  }

  private awaitExecutors(): void {
    const { startTimeout, driverHost } = this.settings;
    this.drought = new Countdown(startTimeout, () => {
      const { lastFailure } = this.fleet;
      const obstacle = this.manager.obstacle?.();
      this.fail(
        `There has been no executor on ${this.name} for ${inSeconds(startTimeout)}. Check that the cluster ` +
          `has room for one, and that its machines can reach the driver at ${driverHost} (the cluster ` +
          'option driverHost), or raise the cluster option startTimeout.' +
          (obstacle ? ` ${obstacle}` : '') +
          (lastFailure ? ` The last one ended because ${lastFailure}` : ''),
      );
    });
  }

  private fail(message: string): void {
    this.fleet.stop();
    this.drought?.cancel();
    this.host.fail(new FiresteelError('ERR_CLUSTER', message));
  }

  /** Once, so that a port scanner cannot fill the log. */
  private dropped(from: string, reason: string): void {
    if (this.warnedOfStrangers) return;
    this.warnedOfStrangers = true;
    this.host.warn(`The driver dropped a connection from ${from}: ${reason}.`);
  }
}
