import { fork, type ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { FiresteelError } from '@firesteel/core';
import type { ClusterManager, ExecutorLaunch, ManagedApplication } from '../manager.js';
import type { FromDelegate, ToDelegate } from './serve.js';

/** An obstacle that lasts this long is worth a warning. */
const LONG_WAIT_MS = 15_000;

/**
 * A manager whose work is done by a process beside the driver, which runs the module `entry`.
 * That process goes on while the driver is busy, and cleans up when the driver is killed.
 */
export class DelegatingManager implements ClusterManager {
  private application!: ManagedApplication;
  private child: ChildProcess | undefined;
  private gone: Promise<void> | undefined;
  /** The executors that the backend has not given up. */
  private readonly wanted = new Set<string>();
  private waitingFor: string | undefined;
  private longWait: NodeJS.Timeout | undefined;
  private over = false;

  constructor(
    readonly name: string,
    private readonly entry: URL,
    private readonly settings: object,
  ) {}

  start(application: ManagedApplication): void {
    this.application = application;
    const child = (this.child = fork(this.entry, {
      execArgv: [],
      env: { ...process.env, NODE_OPTIONS: undefined },
      // A group of its own, so that Ctrl-C leaves it the time to clean up.
      detached: true,
      // It must not hold the driver's output open.
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    }));
    child.on('message', (message: FromDelegate) => this.receive(message));
    let crash = '';
    child.stderr?.on(
      'data',
      (text: Buffer) => (crash = /^\w*Error.*/m.exec(String(text))?.[0] ?? crash),
    );
    this.gone = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(`could not start (${error.message})`));
      child.on('close', (code, signal) => resolve(`ended with ${signal ?? `code ${code}`}`));
    }).then((how) =>
      this.fail(`The process that manages executors on ${this.name} ${how}. ${crash}`.trim()),
    );
    this.keepAlive('unref');
    process.on('exit', this.finish);
    this.send({ type: 'start', appName: application.name, settings: this.settings });
  }

  launch(launch: ExecutorLaunch): void {
    this.wanted.add(launch.id);
    this.send({ type: 'launch', launch });
  }

  kill(id: string): void {
    if (this.wanted.delete(id)) this.send({ type: 'kill', id });
  }

  obstacle(): string | undefined {
    return this.waitingFor;
  }

  async stop(): Promise<void> {
    this.over = true;
    process.off('exit', this.finish);
    this.keepAlive('ref');
    this.finish(0);
    await this.gone;
  }

  private readonly finish = (exitCode: number): void => this.send({ type: 'finish', exitCode });

  private keepAlive(how: 'ref' | 'unref'): void {
    const { child } = this;
    for (const handle of [child, child?.channel, child?.stderr as Socket | null]) handle?.[how]();
  }

  private send(message: ToDelegate): void {
    // If the process is gone, its end is what gets reported.
    if (this.child?.connected) this.child.send(message, () => {});
  }

  private receive(message: FromDelegate): void {
    if (message.type === 'obstacle') this.blocked(message.text);
    else if (message.type === 'warning') this.application.warn(message.text);
    else if (message.type !== 'ended') this.fail(message.text);
    else if (this.wanted.delete(message.id)) this.application.ended(message.id, message.end);
    // The driver sees a connection break seconds before the cluster can tell why.
    else this.warn(`Executor ${message.id} was lost because ${message.end.reason}`);
  }

  private blocked(text: string | undefined): void {
    if (text === undefined) clearTimeout(this.longWait);
    else if (this.waitingFor === undefined) {
      this.longWait = setTimeout(() => this.warn(this.waitingFor!), LONG_WAIT_MS).unref();
    }
    this.waitingFor = text;
  }

  private warn(text: string): void {
    if (!this.over) this.application.warn(text);
  }

  private fail(text: string): void {
    if (!this.over) this.application.fail(new FiresteelError('ERR_CLUSTER', text));
    this.over = true;
  }
}
