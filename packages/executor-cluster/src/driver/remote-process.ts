import { deserialize, serialize } from 'node:v8';
import type { BackendHost } from '@firesteel/core';
import type { ToDriver, ToExecutor } from '@firesteel/core/executor';
import { executorIdOf, type FromProcess, type ToProcess } from '../executor/protocol.js';
import type { ProcessEnd } from '../manager.js';
import type { Channel } from '../wire/channel.js';

/** A registered executor process, as the driver sees it: its threads, and the messages for them. */
export class RemoteProcess {
  /** Whether any of its threads has reported on a task. */
  worked = false;
  /** For each live thread, the messages that wait to go out together. */
  private readonly outboxes = new Map<number, ToExecutor[]>();

  constructor(
    readonly id: string,
    readonly machine: { readonly host: string; readonly store: string },
    readonly channel: Channel<FromProcess, ToProcess>,
    private readonly host: BackendHost,
  ) {}

  threadStarted(thread: number): void {
    this.outboxes.set(thread, []);
    this.host.executorAdded({ id: executorIdOf(this.id, thread), ...this.machine });
  }

  threadEnded(thread: number, reason: string): void {
    if (!this.outboxes.delete(thread)) return;
    this.host.executorLost(executorIdOf(this.id, thread), { reason, storeLost: false });
  }

  receive(thread: number, body: Buffer): void {
    this.worked = true;
    const executorId = executorIdOf(this.id, thread);
    for (const message of deserialize(body) as ToDriver[]) this.host.receive(executorId, message);
  }

  send(thread: number, message: ToExecutor): void {
    if (this.outboxes.get(thread)?.push(message) === 1) queueMicrotask(() => this.flush(thread));
  }

  /** Nothing more is heard from it, and it exits as soon as it finds its connection closed. */
  lost({ reason, blameless }: ProcessEnd): void {
    this.channel.close();
    const threads = [...this.outboxes.keys()];
    this.outboxes.clear();
    for (const thread of threads) {
      this.host.executorLost(executorIdOf(this.id, thread), { reason, blameless, storeLost: true });
    }
  }

  private flush(thread: number): void {
    const messages = this.outboxes.get(thread)?.splice(0);
    if (!messages) return;
    try {
      this.channel.send(thread, serialize(messages));
    } catch (error) {
      this.channel.close(`a message for it could not be sent (${(error as Error).message})`);
    }
  }
}
