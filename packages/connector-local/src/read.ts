import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { FiresteelError, type ByteRange, type FileStatus } from '@firesteel/core/plugin';
import { explain } from './errors.js';
import { versionOf } from './status.js';

/** Larger chunks gain nothing, and `first()` reads one. */
const CHUNK_SIZE = 256 * 1024;

/** Chunks are read at once, since with every core busy a trip to libuv's pool costs more than the call. */
export async function* readRange(
  file: FileStatus,
  { start, end }: ByteRange,
  signal?: AbortSignal,
): AsyncIterable<Uint8Array> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file.path, 'r');
    for (let position = start; position < end;) {
      signal?.throwIfAborted();
      const chunk = Buffer.allocUnsafeSlow(Math.min(CHUNK_SIZE, end - position));
      const count = readSync(descriptor, chunk, 0, chunk.length, position);
      // Lets the thread hear of a cancellation, even if the reader yields nothing for long.
      if (count === CHUNK_SIZE) await setImmediate();
      // After each read, since a reader that has all it wants need not ask again.
      const version = versionOf(fstatSync(descriptor));
      if (count === 0 || version !== (file.version ?? version)) throw changed(file);
      position += count;
      yield chunk.subarray(0, count);
    }
  } catch (error) {
    throw error instanceof FiresteelError || signal?.aborted
      ? error
      : explain('read', file.path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function changed(file: FileStatus): FiresteelError {
  return new FiresteelError(
    'ERR_FILE_SYSTEM',
    `${file.path} changed after it was listed. Make a new RDD to read it as it is now, ` +
      'or read a copy if it is still being written.',
  );
}
