import { setTimeout as sleep } from 'node:timers/promises';
import type { ExecutorLaunch } from '@firesteel/executor-cluster';
import type { Delegate, Tell } from '@firesteel/executor-cluster/internal/delegate';
import type { YarnSettings } from '../options.js';
import { Unreachable } from '../rpc/connection.js';
import { containerName, type AllocateResponse, type Container } from '../rpc/records.js';
import { Application, threw } from './application.js';
import { containerEnd } from './container-end.js';
import { Containers } from './containers.js';
import { launchContext } from './launch-context.js';
import { NodeManagers } from './node-managers.js';

/** The period of Hadoop's own masters, and a shorter one for when a container is about to come. */
const HEARTBEAT_MS = 1000;
const EAGER_MS = 200;
/** After this many short periods, the cluster is busy and haste is no use. */
const EAGER_BEATS = 25;
/** How long the end of a program may wait for a ResourceManager. */
const FINISH_MS = 20_000;
/** A master is shut out a moment before the application's report says why. */
const FATE_MS = 5000;

/** Submits an application, keeps it alive and its containers filled, and ends it. */
export class ApplicationMaster implements Delegate {
  private readonly application: Application;
  private readonly containers: Containers;
  private readonly nodes = new NodeManagers();
  /** Set once the application is to end. It is empty for success. */
  private failure: string | undefined;
  private finishing!: () => void;
  private wake = (): void => {};
  private obstacle: string | undefined;
  private eagerBeats = EAGER_BEATS;

  constructor(
    private readonly name: string,
    private readonly settings: YarnSettings,
    private readonly tell: Tell,
  ) {
    this.containers = new Containers(settings.memoryOverhead);
    this.application = new Application(settings, (where) => this.blocked(unreachable(where)));
  }

  async run(): Promise<void> {
    const overdue = new Promise<void>((resolve) => (this.finishing = resolve))
      .then(() => (this.application.name ? sleep(FINISH_MS) : undefined))
      .then(() => Promise.reject(new Error('no ResourceManager answered')));
    await Promise.race([this.live(), overdue]).catch(({ message }: Error) => {
      const { name } = this.application;
      const text = `The YARN application ${name} could not be ended (${message}). YARN will expire it.`;
      if (name) this.tell({ type: 'warning', text });
    });
  }

  launch(launch: ExecutorLaunch): void {
    this.containers.want(launch);
    this.wake();
  }

  kill(id: string): void {
    this.containers.drop(id, performance.now());
  }

  finish(failure: string): void {
    this.failure ??= failure;
    this.finishing();
    this.wake();
  }

  private async live(): Promise<void> {
    const { application } = this;
    try {
      await application.submit(this.name);
      while (!(await application.tryToRegister()) && this.failure === undefined) {
        this.blocked(await this.explain('has not been accepted'));
        await this.pause();
      }
      for (; this.failure === undefined; await this.pause()) await this.heartbeat();
    } catch (error) {
      const shutOut = threw(error, 'ApplicationAttemptNotFoundException', 'InvalidToken');
      const fate =
        error instanceof Unreachable
          ? undefined
          : await application.fate(shutOut ? FATE_MS : 0).catch(() => undefined);
      const text = fate ?? describeFailure(error as Error);
      this.tell({ type: 'failed', text });
      this.finish(text);
      if (fate) return;
    }
    await application.finish(this.failure!).catch((error: unknown) => {
      const gone = ['ApplicationNotFoundException', 'ApplicationAttemptNotFoundException'];
      if (!threw(error, ...gone, 'InvalidToken')) throw error;
    });
  }

  private async heartbeat(): Promise<void> {
    const { containers } = this;
    const demand = containers.demand(performance.now());
    const response = await this.application.allocate(demand);
    if (!response) return containers.unheard(demand);
    this.nodes.learn(response);
    for (const container of response.allocated) void this.fill(container);
    for (const status of response.completed) {
      const placement = containers.completed(status.id);
      if (!placement) continue;
      const end = containerEnd(status, placement.container.node.host);
      this.tell({ type: 'ended', id: placement.executor, end });
    }
    const starved = containers.waiting > 0 && containers.running === 0;
    this.blocked(starved ? await this.explain(this.shortage(response)) : undefined);
  }

  private async fill(container: Container): Promise<void> {
    const launch = this.containers.granted(container);
    if (!launch) return;
    try {
      await this.nodes.start(container, launchContext(launch, this.settings.nodePath));
    } catch (error) {
      this.containers.release(container.id);
      const reason = `its ${containerName(container.id)} could not start: ${(error as Error).message}`;
      this.tell({ type: 'ended', id: launch.id, end: { reason } });
    }
  }

  private shortage({ headroom, nodes = 0 }: AllocateResponse): string {
    const { memory, cores } = this.containers.size!;
    return (
      `has been given no container of ${memory} MB and ${cores} vcores ` +
      `(room left for it: ${headroom?.memory ?? 0} MB; nodes in the cluster: ${nodes})`
    );
  }

  private async explain(what: string): Promise<string> {
    const { queue, diagnostics = '' } = await this.application.report();
    const subject = `The YARN application ${this.application.name} in the queue ${queue}`;
    return `${subject} ${what}. ${diagnostics}`.trim();
  }

  private blocked(text: string | undefined): void {
    if (text !== this.obstacle) this.tell({ type: 'obstacle', text });
    this.obstacle = text;
    if (text === undefined) this.eagerBeats = EAGER_BEATS;
  }

  private pause(): Promise<void> {
    if (this.failure !== undefined) return Promise.resolve();
    const eager = this.obstacle !== undefined && this.eagerBeats-- > 0;
    return new Promise((resolve) => {
      this.wake = resolve;
      setTimeout(resolve, eager ? EAGER_MS : HEARTBEAT_MS);
    });
  }
}

const unreachable = (where: string): string => `No YARN ResourceManager answers at ${where}.`;

function describeFailure(error: Error): string {
  if (error instanceof Unreachable) {
    return `${unreachable(error.message)} Check HADOOP_CONF_DIR or the cluster option resourceManagers.`;
  }
  const text = `YARN cannot run the application: ${error.message.replace(/\.$/, '')}.`;
  if (threw(error, 'InvalidResourceRequestException')) {
    return `${text} A container's size comes from executorMemory, executorCores and memoryOverhead.`;
  }
  const secured = error.message.includes('SIMPLE authentication is not enabled');
  return secured ? `${text} Firesteel does not support Kerberos.` : text;
}
