import type { ToExecutor } from '../executor/messages.js';
import type { EventBody } from './events.js';
import type { Command } from './protocol.js';

/** The time of the input in hand, and the commands that it has led to. */
export class Outbox {
  now = 0;
  private commands: Command[] = [];

  push(command: Command): void {
    this.commands.push(command);
  }

  send(executorId: string, message: ToExecutor): void {
    this.commands.push({ type: 'send', executorId, message });
  }

  event(body: EventBody): void {
    this.commands.push({ type: 'event', event: Object.assign(body, { time: this.now }) });
  }

  take(): Command[] {
    const { commands } = this;
    this.commands = [];
    return commands;
  }
}
