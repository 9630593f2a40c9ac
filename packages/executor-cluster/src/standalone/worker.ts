import { mkdirSync } from 'node:fs';
import { availableParallelism, homedir, hostname, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkOptions, FiresteelError } from '@firesteel/core';
import { checkInteger, parseSize } from '@firesteel/core/internal';
import { ChildExecutor } from '../child-executor.js';
import type { ExecutorLaunch } from '../manager.js';
import { HEARTBEAT_TIMEOUT_MS } from '../options.js';
import type { Channel } from '../wire/channel.js';
import type { Address } from '../wire/endpoints.js';
import { trimPackageCache } from './package-cache.js';
import { dialMaster, isFinal, keyOf, masterUrl, parseMasterUrl } from './protocol.js';
import { MAX_CONTROL_BYTES, RECONNECT_MS } from './protocol.js';
import type { FromWorker, ProcessKey, Resources, ToWorker } from './protocol.js';
import { clusterSecret, SECRET_OPTION_NAMES, type SecretOptions } from './secret.js';

export interface WorkerOptions extends SecretOptions {
  /** The default is all. */
  cores?: number;
  /** Such as `'8g'`. The default is all but a gigabyte. */
  memory?: string | number;
  /** Where scratch files and cached packages go. The default is `~/.firesteel/work`. */
  workDir?: string;
  /** Hears a line for each executor that starts or ends, and on the master's state. */
  log?(line: string): void;
}

export interface Worker {
  /** Resolves once it has stopped. Rejects if the master refuses its secret or its version. */
  readonly ended: Promise<void>;
  /** Ends its executors. Their applications go on elsewhere. */
  stop(): Promise<void>;
}

const GB = 2 ** 30;

/** Offers this machine to a master. While the master is down, it keeps its executors and keeps trying. */
export function startWorker(master: string, options: WorkerOptions = {}): Worker {
  const names = ['cores', 'memory', 'workDir', 'log', ...SECRET_OPTION_NAMES];
  checkOptions('startWorker', options, names);
  const address = parseMasterUrl(master);
  const installed = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const offer = {
    cores: checkInteger('cores', options.cores ?? availableParallelism(), 1),
    memory: parseSize('memory', options.memory ?? Math.max(installed - GB, GB)),
  };
  const secret = clusterSecret(options);
  const workDir = resolve(options.workDir ?? join(homedir(), '.firesteel', 'work'));
  try {
    mkdirSync(workDir, { recursive: true, mode: 0o700 });
  } catch (cause) {
    const message = `The worker cannot make its directory ${workDir} (${(cause as Error).message}). Choose another.`;
    throw new FiresteelError('ERR_FILE_SYSTEM', message, { cause });
  }
  const worker = new StandaloneWorker(offer, workDir, options.log ?? (() => {}));
  const ended = worker.run(address, secret);
  return { ended, stop: () => (worker.interrupt(), ended.catch(() => {})) };
}

interface Running {
  readonly entry: ProcessKey & Resources;
  readonly child: ChildExecutor;
  killed: boolean;
}

class StandaloneWorker {
  private readonly running = new Map<string, Running>();
  private readonly stopping = new AbortController();
  private readonly cache: string;
  private channel: Channel<ToWorker, FromWorker> | undefined;

  constructor(
    private readonly offer: Resources,
    private readonly workDir: string,
    private readonly log: (line: string) => void,
  ) {
    this.cache = join(workDir, 'packages');
  }

  async run(master: Address, secret: string): Promise<void> {
    const { signal } = this.stopping;
    let lastProblem = '';
    try {
      while (!signal.aborted) {
        try {
          this.channel = await dialMaster(master, 'worker', secret);
          if (signal.aborted) return this.channel.close();
          this.log(`Joined the master at ${masterUrl(master)}`);
          this.log(`Left the master: ${await this.serve(this.channel)}.`);
          lastProblem = '';
        } catch (error) {
          if (isFinal(error)) throw error;
          const { message } = error as Error;
          if (message !== lastProblem) this.log(`${(lastProblem = message)} Still trying.`);
        }
        await sleep(RECONNECT_MS, undefined, { signal }).catch(() => {});
      }
    } finally {
      await Promise.all([...this.running.values()].map(({ child }) => child.stop()));
    }
  }

  interrupt(): void {
    this.stopping.abort();
    this.channel?.close('the worker is stopping');
  }

  /** Resolves to the reason why the connection ended. */
  private serve(channel: Channel<ToWorker, FromWorker>): Promise<string> {
    const running = [...this.running.values()].map(({ entry }) => entry);
    channel.post({ type: 'register', host: hostname(), offer: this.offer, running });
    channel.sendHeartbeats(HEARTBEAT_TIMEOUT_MS);
    channel.expectHeartbeats(HEARTBEAT_TIMEOUT_MS);
    return new Promise((closed) =>
      channel.listen({
        maxMessageBytes: MAX_CONTROL_BYTES,
        control: (it) => this.obey(it),
        closed,
      }),
    );
  }

  private obey(message: ToWorker): void {
    if (message.type === 'launch') return this.launch(message.appId, message.launch);
    const running = this.running.get(keyOf(message));
    if (running) running.killed = true;
    running?.child.kill();
  }

  private launch(appId: string, launch: ExecutorLaunch): void {
    const { id, cores, memory } = launch;
    const entry = { appId, id, cores, memory };
    const key = keyOf(entry);
    // Asked for again by a driver that had lost the master before it heard the answer.
    if (this.running.has(key)) return;
    const child = new ChildExecutor(launch, this.workDir, { FIRESTEEL_PACKAGE_CACHE: this.cache });
    const running = { entry, child, killed: false };
    this.running.set(key, running);
    this.log(`Started executor ${key} as process ${child.pid}.`);
    void child.ended.then((reason) => {
      this.running.delete(key);
      this.log(`Executor ${key} ended: ${running.killed ? 'it was no longer needed' : reason}.`);
      this.channel?.post({ type: 'ended', appId, id, end: { reason, blameless: running.killed } });
      return trimPackageCache(this.cache);
    });
  }
}
