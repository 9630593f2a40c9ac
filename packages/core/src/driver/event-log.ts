import { accessSync, closeSync, constants, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { FiresteelError } from '../errors.js';
import { badArgument } from '../options.js';
import type { EngineEvent } from '../scheduler/events.js';
import { now } from './event-stream.js';
import type { Plugin } from './plugin.js';

/** Adding a type of event or a field keeps the version. Any other change needs the next one. */
const HEADER = JSON.stringify({ format: 'firesteel-event-log', version: 1 });

/** These come by the thousand and share a write. Any other event is written at once. */
const BUFFERED = new Set<EngineEvent['type']>(['task-started', 'task-ended', 'block-updated']);
/** The most that a killed program's log lacks. */
const BUFFER = { characters: 2 ** 16, ms: 200 };

/** One exit handler serves them all, however many contexts a program has. */
const openLogs = new Set<LogFile>();

/** A plugin that writes one context's events to a new file in a local directory. */
export function eventLog(directory: string): Plugin {
  const folder = prepare(directory);
  let log: LogFile | undefined;
  return {
    name: 'event-log',
    onEvent(event) {
      if (event.type === 'application-started') {
        const shared = log !== undefined && openLogs.has(log);
        log?.close();
        if (shared) {
          throw new FiresteelError(
            'ERR_BAD_ARGUMENT',
            'Two contexts share one eventLog(), so it has stopped. Make one for each.',
          );
        }
        log = new LogFile(join(folder, fileName(event.appName, event.time)));
      }
      log?.append(event);
    },
  };
}

function prepare(directory: string): string {
  if (typeof directory !== 'string' || directory === '' || /^[\w+.-]{2,}:\/\//.test(directory)) {
    throw badArgument("The event log's directory", 'a local path', directory);
  }
  try {
    mkdirSync(directory, { recursive: true });
    accessSync(directory, constants.W_OK);
    return resolve(directory);
  } catch (cause) {
    throw new FiresteelError(
      'ERR_FILE_SYSTEM',
      `Cannot write an event log in ${directory}: ${(cause as Error).message}. Name a directory that you can write to.`,
      { cause },
    );
  }
}

/** Names sort by time, and are safe on every system whatever the application is called. */
function fileName(appName: string, time: number): string {
  const stamp = new Date(time).toISOString().replace(/[-:.]/g, '');
  const name = appName.slice(0, 40).replace(/[^\w-]+/g, '_');
  return `${stamp}-${name}-${Math.random().toString(36).slice(2, 8)}.jsonl`;
}

/** Writes are synchronous, so that they also work at exit. A failed one ends the log, not the job. */
class LogFile {
  private readonly descriptor: number;
  private pending = `${HEADER}\n`;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly path: string) {
    // Errors may quote records, so the file is not for everyone.
    this.descriptor = openSync(path, 'wx', 0o640);
    if (openLogs.add(this).size === 1) process.on('exit', endOpenLogs);
  }

  append(event: EngineEvent): void {
    if (!openLogs.has(this)) return;
    this.pending += `${JSON.stringify(event)}\n`;
    if (BUFFERED.has(event.type) && this.pending.length < BUFFER.characters) {
      this.timer ??= setTimeout(() => this.flush(), BUFFER.ms).unref();
      return;
    }
    this.flush();
    if (event.type === 'application-ended') this.close();
  }

  close(): void {
    if (!openLogs.delete(this)) return;
    if (openLogs.size === 0) process.off('exit', endOpenLogs);
    clearTimeout(this.timer);
    closeSync(this.descriptor);
  }

  private flush(): void {
    const text = this.pending;
    this.pending = '';
    clearTimeout(this.timer);
    this.timer = undefined;
    try {
      writeFileSync(this.descriptor, text);
    } catch (error) {
      const message = `The event log ${this.path} ends here: ${(error as Error).message}`;
      process.emitWarning(message, 'FiresteelWarning');
      this.close();
    }
  }
}

function endOpenLogs(): void {
  for (const log of openLogs) log.append({ type: 'application-ended', time: now() });
}
