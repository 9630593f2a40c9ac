import { randomBytes } from 'node:crypto';
import { checkOptions, FiresteelError, type Backend } from '@firesteel/core';
import { ClusterBackend } from '../driver/cluster-backend.js';
import type { ClusterManager, ExecutorLaunch, ManagedApplication } from '../manager.js';
import { CLUSTER_OPTION_NAMES, clusterSettings, type ClusterOptions } from '../options.js';
import type { Channel } from '../wire/channel.js';
import type { Address } from '../wire/endpoints.js';
import { dialMaster, isFinal, masterUrl, parseMasterUrl } from './protocol.js';
import { MAX_CONTROL_BYTES, RECONNECT_MS } from './protocol.js';
import type { FromApplication, Resources, ToApplication } from './protocol.js';
import { clusterSecret, SECRET_OPTION_NAMES, type SecretOptions } from './secret.js';

/** Without `executors`, an application takes an equal share of the cluster, which changes with it. */
export type StandaloneOptions = ClusterOptions & SecretOptions;

/** Runs tasks on a standalone cluster. It rejects if the master is down, or refuses the secret. */
export async function standalone(
  master: string,
  options: StandaloneOptions = {},
): Promise<Backend> {
  checkOptions('standalone', options, [...CLUSTER_OPTION_NAMES, ...SECRET_OPTION_NAMES]);
  const { executors } = options;
  // The master learns what a process needs from the first, and then names the share.
  const settings = clusterSettings({ ...options, executors: executors ?? 1 });
  const manager = new StandaloneManager(parseMasterUrl(master), clusterSecret(options), executors);
  const cores = await manager.connect();
  // As in Spark, at least two, since workers may be yet to join.
  return new ClusterBackend(manager, settings, executors ? undefined : Math.max(cores, 2));
}

/** The driver's connection to a master. Executors outlive it, and it is made again when it breaks. */
class StandaloneManager implements ClusterManager {
  readonly name: string;
  private readonly appId = randomBytes(6).toString('hex');
  /** Launches that no worker has been given yet, which a new master must hear of again. */
  private readonly unplaced = new Map<string, ExecutorLaunch>();
  private application: ManagedApplication | undefined;
  private channel: Channel<ToApplication, FromApplication> | undefined;
  private need: Resources | undefined;
  private retry: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(
    private readonly master: Address,
    private readonly secret: string,
    private readonly executors: number | undefined,
  ) {
    this.name = masterUrl(master);
  }

  /** Resolves to the number of cores in the cluster. */
  async connect(): Promise<number> {
    const channel: Channel<ToApplication, FromApplication> = await dialMaster(
      this.master,
      'application',
      this.secret,
      this.application !== undefined,
    );
    const cores = await new Promise<number>((resolve, reject) =>
      channel.listen({
        maxMessageBytes: MAX_CONTROL_BYTES,
        control: (it) => (it.type === 'welcome' ? resolve(it.cores) : this.receive(it)),
        closed: (reason) => {
          const message = `The master at ${this.name} was lost: ${reason}.`;
          reject(new FiresteelError('ERR_CLUSTER', message));
          if (channel !== this.channel || this.stopped) return;
          this.application?.warn(
            `${message} Executors go on, but none can start until it is back.`,
          );
          this.reconnect();
        },
      }),
    );
    channel.socket.unref();
    this.channel = channel;
    if (this.stopped) channel.close();
    this.register();
    return cores;
  }

  start(application: ManagedApplication): void {
    this.application = application;
    this.register();
  }

  launch(launch: ExecutorLaunch): void {
    this.need = { cores: launch.cores, memory: launch.memory };
    this.unplaced.set(launch.id, launch);
    this.channel!.post({ type: 'launch', launch });
  }

  kill(id: string): void {
    this.unplaced.delete(id);
    this.channel!.post({ type: 'kill', id });
  }

  /** The master ends the executors of an application that has left. */
  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.retry);
    this.channel!.close();
  }

  private register(): void {
    if (!this.application) return;
    const { appId, executors, need } = this;
    const { name } = this.application;
    this.channel!.post({ type: 'register', appId, name, executors, need });
    for (const launch of this.unplaced.values()) this.launch(launch);
  }

  private receive(message: Exclude<ToApplication, { type: 'welcome' }>): void {
    const application = this.application!;
    if (message.type === 'share') application.resize(message.executors);
    else if (message.type === 'placed') this.unplaced.delete(message.id);
    else if (message.type === 'ended') application.ended(message.id, message.end);
    else application.warn(message.message);
  }

  private reconnect(): void {
    this.retry = setTimeout(() => {
      this.connect().catch((error: Error) => {
        if (this.stopped) return;
        if (isFinal(error)) this.application?.warn(error.message);
        else this.reconnect();
      });
    }, RECONNECT_MS).unref();
  }
}
