import { mkdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tuneCollector } from '@firesteel/core/internal';
import { dialDriver, takeBriefing, type Briefing } from '../bootstrap/assignment.js';
import type { Installer } from '../bootstrap/installer.js';
import { VERSION } from '../version.js';
import type { Channel } from '../wire/channel.js';
import { listen } from '../wire/endpoints.js';
import { servePeer } from './file-server.js';
import { PeerLinks } from './peer-links.js';
import { executorIdOf, storeName } from './protocol.js';
import type { FileRequest, FromProcess, Mail, ToProcess } from './protocol.js';
import { Thread, type ThreadOwner } from './thread.js';

/** A thread that has not ended by then is inside a native call, and only the process can end it. */
const THREAD_END_MS = 3000;

/** The entry on a machine that shares the driver's disk. */
export const boot = (directory: string): Promise<void> => runExecutor(directory, takeBriefing());

/** Makes this process an executor process. It exits when its driver lets it go, or is gone. */
export function runExecutor(
  directory: string,
  briefing: Briefing,
  installer?: Installer,
): Promise<void> {
  tuneCollector();
  const credentials = { ...briefing.credentials, version: VERSION };
  return new ExecutorProcess(directory, { ...briefing, credentials }, installer).connect();
}

/** The main thread. It runs no task, so nothing that a task does can hold its network up. */
class ExecutorProcess implements ThreadOwner {
  driver!: Channel<ToProcess, FromProcess>;
  private readonly storeDirectory: string;
  private readonly peers: PeerLinks;
  private readonly threads = new Map<number, Thread>();
  private readonly host = process.env.FIRESTEEL_HOSTNAME ?? hostname();
  private store = '';
  private lastThread = 0;
  private exiting = false;

  constructor(
    private readonly directory: string,
    private readonly briefing: Briefing,
    private readonly installer: Installer | undefined,
  ) {
    this.storeDirectory = join(directory, 'store');
    mkdirSync(this.storeDirectory);
    this.peers = new PeerLinks(briefing.credentials, briefing.heartbeatTimeout);
    while (this.threads.size < briefing.cores) this.addThread();
    for (const signal of ['SIGINT', 'SIGTERM']) {
      process.on(signal, () => void this.exit(`The executor received ${signal}.`));
    }
  }

  async connect(): Promise<void> {
    const { id, credentials, heartbeatTimeout } = this.briefing;
    const driver = (this.driver = await dialDriver(this.briefing, 'executor'));
    // Where the driver is on loopback, so is this server.
    const host = process.env.FIRESTEEL_BLOCK_HOST ?? driver.socket.localAddress;
    if (host === undefined) return this.exit();
    const { address } = await listen({ host, port: 0 }, credentials, {
      accept: {
        blocks: (channel) => {
          channel.sendHeartbeats(heartbeatTimeout);
          const { store: name, storeDirectory: directory } = this;
          servePeer(channel, { name, directory, deliver: (mail) => this.deliver(mail) });
        },
      },
    });
    this.store = storeName(address, id);
    driver.listen({
      control: (message) => this.obey(message),
      data: (thread, messages) => this.threads.get(thread)?.post(messages, [messages]),
      closed: () => void this.exit(),
    });
    driver.post({ type: 'register', id, host: this.host, store: this.store });
    driver.sendHeartbeats(heartbeatTimeout);
    // A silent driver may only be busy. It is gone if its kernel has stopped answering as well.
    void this.installer?.disconnected.then(() => driver.expectHeartbeats(heartbeatTimeout));
    for (const thread of this.threads.values()) this.startThread(thread);
  }

  read(request: FileRequest): Promise<Uint8Array> {
    return this.peers.read(request);
  }

  deliver(mail: Mail): void {
    if (mail.store !== this.store) return this.peers.deliver(mail);
    for (const [number, thread] of this.threads) {
      if (executorIdOf(this.briefing.id, number) === mail.executorId) thread.post(mail.messages);
    }
  }

  private obey(message: ToProcess): void {
    if (message.type === 'store-lost') return this.peers.lost(message.store);
    const ended = this.threads.get(message.thread)?.end(message.reason);
    void inTime(ended).then(async (done) => {
      if (!done) await this.exit(`A thread could not be ended after ${message.reason}.`);
    });
  }

  private addThread(): Thread {
    const { briefing, storeDirectory, installer } = this;
    const thread = new Thread(++this.lastThread, briefing, storeDirectory, installer);
    this.threads.set(thread.number, thread);
    void thread.ended.then(async (reason) => {
      this.threads.delete(thread.number);
      if (this.exiting) return;
      if (!thread.started) return this.exit(`An executor thread could not start: ${reason}`);
      this.driver.post({ type: 'thread-ended', thread: thread.number, reason });
      this.startThread(this.addThread());
    });
    return thread;
  }

  private startThread(thread: Thread): void {
    const id = executorIdOf(this.briefing.id, thread.number);
    thread.start({ id, host: this.host, store: this.store }, this);
  }

  /** Threads end first, so that none adds files while the directory is removed. */
  private async exit(complaint?: string): Promise<void> {
    if (this.exiting) return;
    this.exiting = true;
    if (complaint) process.stderr.write(`${complaint}\n`);
    const ending = [...this.threads.values()].map((thread) => thread.end('its process is ending'));
    if (await inTime(Promise.all(ending))) {
      endCommands();
      process.exit(complaint ? 1 : 0);
    }
    // `process.exit` would wait for the stuck thread.
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 });
    try {
      // The call may be waiting for a child, which is in the group that this process leads.
      process.kill(-process.pid, 'SIGKILL');
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  }
}

/**
 * Ends the processes that tasks started, since a killed driver or worker cannot. They are in the
 * group that this process leads. It handles the signal itself, and so keeps its exit code.
 */
function endCommands(): void {
  try {
    process.kill(-process.pid, 'SIGTERM');
  } catch {
    // It leads no group, so this is left to its manager.
  }
}

const inTime = (ending: Promise<unknown> | undefined): Promise<boolean> =>
  Promise.race([Promise.resolve(ending).then(() => true), sleep(THREAD_END_MS, false)]);
