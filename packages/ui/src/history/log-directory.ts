import { open, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { FiresteelError, type EngineEvent } from '@firesteel/core';
import type { Application } from '../model/application.js';
import type { EventOf } from '../model/events.js';
import { clip, LIMITS } from '../model/limits.js';
import type { Span } from '../views/jobs.js';
import { pageOf, type Page, type Range } from '../views/paging.js';
import { faultOf } from './event-shapes.js';
import { parse, readEvents, replay } from './log-reader.js';

const EXTENSION = '.jsonl';
/** Each may take some tens of megabytes. */
const RUNS_IN_MEMORY = 4;
/** More than the line of `application-ended` needs. */
const TAIL_BYTES = 4096;

/** What the two ends of a log tell. Damage between them is found when the run is opened. */
export interface Run extends Span {
  /** The file's name without its extension. */
  readonly runId: string;
  readonly status: 'finished' | 'unfinished' | 'unreadable';
  readonly appName?: string;
  readonly master?: string;
  readonly logBytes?: number;
  readonly error?: string;
}

/** The event logs in a directory, as they are whenever it is asked. */
export class LogDirectory {
  /** The most recently used is last. */
  private readonly loaded = new Map<string, { stamp: string; app: Promise<Application> }>();

  constructor(private readonly path: string) {}

  /** Newest first, since a name begins with its time. */
  async runIds(): Promise<string[]> {
    const names = await readdir(this.path).catch((cause: NodeJS.ErrnoException) => {
      throw new FiresteelError(
        cause.code === 'ENOENT' ? 'ERR_PATH_NOT_FOUND' : 'ERR_FILE_SYSTEM',
        `Cannot list ${this.path} (${cause.code}). Name the directory that was given as eventLogDir.`,
        { cause },
      );
    });
    const logs = names.filter((name) => name.endsWith(EXTENSION) && !name.startsWith('.'));
    return logs
      .map((name) => name.slice(0, -EXTENSION.length))
      .sort()
      .reverse();
  }

  async list(range: Range): Promise<Page<Run>> {
    const page = pageOf(await this.runIds(), range, (runId) => runId);
    const items: Run[] = [];
    for (const runId of page.items) {
      const unreadable = ({ message }: Error): Run => ({
        runId,
        status: 'unreadable',
        error: message,
      });
      items.push(await this.describe(runId).catch(unreadable));
    }
    return { ...page, items };
  }

  /** Only an id from the listing becomes a path. A log that has changed is read again. */
  async load(runId: string): Promise<Application | undefined> {
    if (!(await this.runIds()).includes(runId)) return undefined;
    const { file, size, mtimeMs } = await this.locate(runId);
    const stamp = `${size} ${mtimeMs}`;
    const known = this.loaded.get(runId);
    const entry = known?.stamp === stamp ? known : { stamp, app: replay(file) };
    this.loaded.delete(runId);
    this.loaded.set(runId, entry);
    if (this.loaded.size > RUNS_IN_MEMORY) this.loaded.delete(this.loaded.keys().next().value!);
    return entry.app.catch((error: unknown) => {
      // Damage stays until the file changes. A refusal of the system's may not.
      if (!(error instanceof FiresteelError)) this.loaded.delete(runId);
      throw error;
    });
  }

  private async locate(runId: string): Promise<{ file: string; size: number; mtimeMs: number }> {
    const file = join(this.path, runId + EXTENSION);
    const stats = await stat(file);
    if (!stats.isFile()) throw new FiresteelError('ERR_BAD_INPUT', `${file} is not a file.`);
    return { file, size: stats.size, mtimeMs: stats.mtimeMs };
  }

  private async describe(runId: string): Promise<Run> {
    const { file, size } = await this.locate(runId);
    let start = undefined as EventOf<'application-started'> | undefined;
    await readEvents(file, (event) => {
      start = event as typeof start;
      return false;
    });
    const endTime = await endTimeOf(file, size);
    return {
      runId,
      status: endTime === undefined ? 'unfinished' : 'finished',
      appName: start && clip(start.appName, LIMITS.name),
      master: start?.master,
      startTime: start?.time,
      endTime,
      duration: start && endTime && endTime - start.time,
      logBytes: size,
    };
  }
}

async function endTimeOf(file: string, size: number): Promise<number | undefined> {
  const handle = await open(file);
  try {
    const tail = Buffer.alloc(Math.min(size, TAIL_BYTES));
    await handle.read(tail, 0, tail.length, size - tail.length);
    if (tail.at(-1) !== 10) return undefined;
    const last = parse(tail.subarray(tail.lastIndexOf(10, -2) + 1)) as EngineEvent;
    return !faultOf(last) && last.type === 'application-ended' ? last.time : undefined;
  } finally {
    await handle.close();
  }
}
