import { serialize } from 'node:v8';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { explainThreadExit } from '@firesteel/core/internal';
import type { ExecutorInfo, ToDriver } from '@firesteel/core/executor';
import type { Assignment } from '../bootstrap/assignment.js';
import type { Installer } from '../bootstrap/installer.js';
import { batcher } from '../wire/batcher.js';
import type { Channel } from '../wire/channel.js';
import { Flag, type FileRequest, type FromProcess, type FromThread } from './protocol.js';
import type { FileResult, Mail, ToProcess, ToThread } from './protocol.js';
import type { ThreadData } from './worker.js';

/** The process, as one of its threads needs it. */
export interface ThreadOwner {
  readonly driver: Channel<ToProcess, FromProcess>;
  read(request: FileRequest): Promise<Uint8Array>;
  deliver(mail: Mail): void;
}

/** One executor's thread, seen from the main thread, which relays for it. It boots at once. */
export class Thread {
  /** Why it ended, once it has and its last messages have been sent. */
  readonly ended: Promise<string>;
  started = false;
  private readonly worker: Worker;
  private readonly line = new MessageChannel();
  private readonly installErrors = new MessageChannel();
  private readonly flags = new Int32Array(new SharedArrayBuffer(8));
  private readonly answer = batcher<FileResult>(queueMicrotask, (results) => {
    const moved = results.flatMap((result) => ('bytes' in result ? [result.bytes] : []));
    this.post({ type: 'files', results }, moved);
  });
  private outbox: ToDriver[] = [];
  private owner!: ThreadOwner;
  private endedFor: string | undefined;

  constructor(
    readonly number: number,
    { settings, resourceLimits, execArgv }: Assignment,
    directory: string,
    private readonly installer: Installer | undefined,
  ) {
    const [port, installErrors] = [this.line.port2, this.installErrors.port2];
    const mirror = installer?.mirror;
    const { flags } = this;
    this.worker = new Worker(new URL('worker.js', import.meta.url), {
      resourceLimits,
      execArgv: [...execArgv],
      workerData: { port, installErrors, flags, settings, directory, mirror } satisfies ThreadData,
      transferList: [port, installErrors],
    });
    let error: unknown;
    this.worker.on('error', (thrown) => (error = thrown));
    this.ended = new Promise((resolve) =>
      this.worker.on('exit', (code) => {
        // What it sent last tells the driver which task it was running.
        for (let last; (last = receiveMessageOnPort(this.line.port1));) this.receive(last.message);
        this.flush();
        resolve(this.endedFor ?? explainThreadExit(code, error, settings));
      }),
    );
  }

  start(info: ExecutorInfo, owner: ThreadOwner): void {
    this.owner = owner;
    this.line.port1.on('message', (message: FromThread) => this.receive(message));
    this.post({ type: 'start', info });
  }

  /** Each of `moved` must be the only user of its memory, which goes to the thread without a copy. */
  post(message: ToThread, moved: Uint8Array[] = []): void {
    const buffers = moved.filter(({ length }) => length > 0).map(({ buffer }) => buffer);
    this.line.port1.postMessage(message, buffers as ArrayBuffer[]);
  }

  end(reason: string): Promise<string> {
    this.endedFor ??= reason;
    void this.worker.terminate();
    return this.ended;
  }

  private receive(message: FromThread): void {
    switch (message.type) {
      case 'to-driver':
        if (this.outbox.push(message.message) === 1) setImmediate(() => this.flush());
        return;
      case 'reads':
        for (const request of message.requests) {
          this.owner.read(request).then(
            (bytes) => this.answer({ id: request.id, bytes }),
            (error: Error) => this.answer({ id: request.id, error: error.message }),
          );
        }
        return;
      case 'mail':
        return this.owner.deliver(message);
      case 'install':
        return void this.installer!.install(message.url)
          .catch((error: Error) => this.installErrors.port1.postMessage(error.message))
          .then(() => this.clear(Flag.installing));
      case 'started':
        this.started = true;
        return this.owner.driver.post({ type: 'thread-started', thread: this.number });
    }
  }

  private flush(): void {
    if (this.outbox.length === 0) return;
    const { driver } = this.owner;
    driver.send(this.number, serialize(this.outbox));
    this.outbox = [];
    if (driver.congested && Atomics.exchange(this.flags, Flag.congested, 1) === 0) {
      void driver.drained().then(() => this.clear(Flag.congested));
    }
  }

  private clear(flag: number): void {
    Atomics.store(this.flags, flag, 0);
    Atomics.notify(this.flags, flag);
  }
}
