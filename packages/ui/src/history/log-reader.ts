import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { FiresteelError, type EngineEvent } from '@firesteel/core';
import { Application } from '../model/application.js';
import { faultOf } from './event-shapes.js';

const FORMAT = 'firesteel-event-log';
const NEWEST_VERSION = 1;
/** Room for the graph of a job with a million RDDs, and half of what a string can hold. */
const MOST_LINE_BYTES = 2 ** 28;
/** A header is far shorter. A large file of another kind is refused without reading it. */
const MOST_HEADER_BYTES = 4096;

/** The application as its log leaves it. */
export async function replay(path: string): Promise<Application> {
  const app = new Application();
  await readEvents(path, (event) => app.hear(event));
  app.close('unfinished');
  return app;
}

/**
 * Gives each event to `hear`, until that returns false. What follows the last line feed was cut off
 * in the writing, and is left out. Any other damage is an error.
 */
export async function readEvents(
  path: string,
  hear: (event: EngineEvent) => boolean | void,
): Promise<void> {
  let number = 1;
  let ended = false;
  const damaged = (reason: string): FiresteelError =>
    new FiresteelError(
      'ERR_BAD_INPUT',
      `The event log ${path} is damaged at line ${number}: ${reason}. ` +
        'A copy of the lines before it can be shown.',
    );
  const eventOf = (line: Buffer): EngineEvent => {
    const value = parse(line);
    const fault = value === undefined ? 'it is not JSON in UTF-8' : faultOf(value);
    if (fault) throw damaged(fault);
    const event = value as EngineEvent;
    if (ended) throw damaged('it follows application-ended');
    if ((event.type === 'application-started') !== (number === 2)) {
      throw damaged('application-started must be the first event, and come once');
    }
    ended = event.type === 'application-ended';
    return event;
  };

  let pieces: Buffer[] = [];
  let pendingBytes = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    let start = 0;
    for (let end; (end = chunk.indexOf(10, start)) >= 0; start = end + 1, number++) {
      const last = chunk.subarray(start, end);
      const line = pieces.length > 0 ? Buffer.concat([...pieces, last]) : last;
      pieces = [];
      pendingBytes = 0;
      if (number === 1) checkHeader(path, parse(line));
      else if (hear(eventOf(line)) === false) return;
    }
    pieces.push(chunk.subarray(start));
    pendingBytes += chunk.length - start;
    if (number === 1 && pendingBytes > MOST_HEADER_BYTES) break;
    if (pendingBytes > MOST_LINE_BYTES) throw damaged('it is longer than 256 MiB');
  }
  if (number === 1) checkHeader(path, undefined);
  if (ended && pendingBytes > 0) throw damaged('it follows application-ended');
}

export function parse(line: Buffer): unknown {
  try {
    return isUtf8(line) ? JSON.parse(line.toString()) : undefined;
  } catch {
    return undefined;
  }
}

function checkHeader(path: string, header: unknown): void {
  const { format, version } = Object(header) as { format?: unknown; version: number };
  if (format !== FORMAT || !Number.isInteger(version) || version < 1) {
    throw new FiresteelError(
      'ERR_BAD_INPUT',
      `${path} is no Firesteel event log: line 1 is not the header of one.`,
    );
  }
  if (version > NEWEST_VERSION) {
    throw new FiresteelError(
      'ERR_BAD_INPUT',
      `The event log ${path} has version ${version}, and this release reads up to version ` +
        `${NEWEST_VERSION}. Upgrade @firesteel/ui.`,
    );
  }
}
