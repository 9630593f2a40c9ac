import { randomBytes } from 'node:crypto';
import { checkOptions, FiresteelError, type Backend } from '@firesteel/core';
import { ClusterBackend } from '../driver/cluster-backend.js';
import type { ClusterManager, ExecutorLaunch, ManagedApplication } from '../manager.js';
import { CLUSTER_OPTION_NAMES, clusterSettings, type ClusterOptions } from '../options.js';
import type { Channel } from '../wire/channel.js';
import type { Address } from '../wire/endpoints.js';
import { dialMaster, isFinal, masterUrl, parseMasterUrl } from './protocol.js';
import { CONNECT_TIMEOUT_MS, MAX_CONTROL_BYTES, RECONNECT_MS } from './protocol.js';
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
  const [address, secret] = [parseMasterUrl(master), clusterSecret(options)];
  const cores = await askCores(address, secret);
  const manager = new StandaloneManager(address, secret, executors);
  // As in Spark, at least two, since workers may be yet to join.
  return new ClusterBackend(manager, settings, executors ? undefined : Math.max(cores, 2));
}

type MasterChannel = Channel<ToApplication, FromApplication>;

/** The master's first message tells how many cores the cluster has. */
async function askCores(master: Address, secret: string): Promise<number> {
  const channel: MasterChannel = await dialMaster(master, 'application', secret);
  channel.expectHeartbeats(CONNECT_TIMEOUT_MS);
  return new Promise<number>((resolve, reject) =>
    channel.listen({
      maxMessageBytes: MAX_CONTROL_BYTES,
      control: (message) => message.type === 'welcome' && resolve(message.cores),
      closed: (reason) => reject(new FiresteelError('ERR_CLUSTER', lost(master, reason))),
    }),
  ).finally(() => channel.close());
}

const lost = (master: Address, reason: string): string =>
  `The master at ${masterUrl(master)} was lost: ${reason}.`;

/** The driver's connection to a master. Executors outlive it, and it is made again when it breaks. */
class StandaloneManager implements ClusterManager {
  readonly name: string;
  private readonly appId = randomBytes(6).toString('hex');
  /** Launches that no worker has been given yet, which a new master must hear of again. */
  private readonly unplaced = new Map<string, ExecutorLaunch>();
  private application!: ManagedApplication;
  private channel: MasterChannel | undefined;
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

  start(application: ManagedApplication): void {
    this.application = application;
    this.connect();
  }

  launch(launch: ExecutorLaunch): void {
    this.need = { cores: launch.cores, memory: launch.memory };
    this.unplaced.set(launch.id, launch);
    this.channel?.post({ type: 'launch', launch });
  }

  kill(id: string): void {
    this.unplaced.delete(id);
    this.channel?.post({ type: 'kill', id });
  }

  /** The master ends the executors of an application that has left. */
  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.retry);
    this.channel?.close();
  }

  private connect(): void {
    dialMaster<ToApplication, FromApplication>(this.master, 'application', this.secret, true).then(
      (channel) => (this.stopped ? channel.close() : this.register(channel)),
      (error: Error) => (isFinal(error) ? this.application.warn(error.message) : this.reconnect()),
    );
  }

  private reconnect(): void {
    if (!this.stopped) this.retry = setTimeout(() => this.connect(), RECONNECT_MS).unref();
  }

  private register(channel: MasterChannel): void {
    const { appId, executors, need, application } = this;
    this.channel = channel;
    channel.listen({
      maxMessageBytes: MAX_CONTROL_BYTES,
      control: (message) => this.receive(message),
      closed: (reason) => {
        const effect = 'No executor can start until it is back.';
        if (!this.stopped) application.warn(`${lost(this.master, reason)} ${effect}`);
        this.reconnect();
      },
    });
    channel.post({ type: 'register', appId, name: application.name, executors, need });
    for (const launch of this.unplaced.values()) this.launch(launch);
  }

  private receive(message: ToApplication): void {
    if (message.type === 'share') this.application.resize(message.executors);
    else if (message.type === 'placed') this.unplaced.delete(message.id);
    else if (message.type === 'ended') this.application.ended(message.id, message.end);
    else if (message.type === 'warning') this.application.warn(message.message);
  }
}
