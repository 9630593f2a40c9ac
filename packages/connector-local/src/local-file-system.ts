import { existsSync } from 'node:fs';
import { mkdir, open, readdir, rename, rm, type FileHandle } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { FiresteelError, type FileStatus, type FileSystem } from '@firesteel/core';
import { explained } from './errors.js';
import { entryStatus, statusOf, versionOf } from './status.js';

/** Each read is a trip to libuv's pool, which at this size is a small part of its cost. */
const READ_SIZE = 256 * 1024;

/** How many entries of a directory are looked at together. */
const STAT_BATCH = 64;

export const localFileSystem: FileSystem = {
  resolve: (path) => resolve(fromUrl(path)).replaceAll(sep, '/'),

  stat: statusOf,

  async *list(directory, prefix = '') {
    const all = await explained('list', directory, readdir(directory, { withFileTypes: true }));
    const entries = all.filter((entry) => entry.name.startsWith(prefix));
    const parent = directory.endsWith('/') ? directory : `${directory}/`;
    for (let start = 0; start < entries.length; start += STAT_BATCH) {
      const statuses = entries
        .slice(start, start + STAT_BATCH)
        .map((entry) => entryStatus(parent + entry.name, entry.isSymbolicLink()));
      for (const status of await Promise.all(statuses)) if (status) yield status;
    }
  },

  async *read(file, { start, end }, signal) {
    const handle = await explained('read', file.path, open(file.path));
    try {
      await checkUnchanged(handle, file);
      for (let position = start; position < end;) {
        signal?.throwIfAborted();
        const chunk = Buffer.allocUnsafeSlow(Math.min(READ_SIZE, end - position));
        const reading = handle.read(chunk, 0, chunk.length, position);
        const { bytesRead } = await explained('read', file.path, reading);
        if (bytesRead === 0) throw changed(file);
        position += bytesRead;
        // Before the last chunk, since a reader that has all it wants need not ask again.
        if (position === end) await checkUnchanged(handle, file);
        yield chunk.subarray(0, bytesRead);
      }
    } finally {
      await handle.close();
    }
  },

  async write(path, chunks, signal) {
    const handle = await explained('write', path, open(path, 'w'));
    try {
      for await (const chunk of chunks) {
        signal?.throwIfAborted();
        for (let done = 0; done < chunk.length;) {
          done += (await explained('write', path, handle.write(chunk, done))).bytesWritten;
        }
      }
    } catch (error) {
      await handle.close().catch(() => undefined);
      await rm(path, { force: true }).catch(() => undefined);
      throw error;
    }
    // A network mount may report a full disk only now.
    await explained('write', path, handle.close());
  },

  async makeDirectory(path) {
    await explained('create', path, mkdir(path, { recursive: true }));
  },

  // It tries again if a task that is being cancelled adds a file meanwhile.
  remove: (path) =>
    explained('remove', path, rm(path, { recursive: true, force: true, maxRetries: 5 })),

  async rename(from, to) {
    if (await statusOf(to)) {
      throw new FiresteelError('ERR_PATH_EXISTS', `Cannot move ${from} to ${to}, which exists.`);
    }
    await explained('move', from, rename(from, to));
  },
};

/** Hadoop does not percent-encode its `file:` URLs and Node does, so both readings are tried. */
function fromUrl(path: string): string {
  const match = /^file:(?:\/\/([^/]*))?(\/.*)?$/is.exec(path);
  if (!match || path.length === 'file:'.length) return path;
  const [, host = '', rest = '/'] = match;
  if (host !== '' && host !== 'localhost') {
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `${path} names the host "${host}". A file URL has three slashes: file:///directory/name.`,
    );
  }
  const typed = sep === '\\' ? rest.replace(/^\/(?=[a-z]:)/i, '') : rest;
  try {
    return existsSync(typed) ? typed : decodeURIComponent(typed);
  } catch {
    return typed;
  }
}

async function checkUnchanged(handle: FileHandle, file: FileStatus): Promise<void> {
  const stats = await explained('read', file.path, handle.stat());
  if (file.version !== undefined && versionOf(stats) !== file.version) throw changed(file);
}

function changed(file: FileStatus): FiresteelError {
  return new FiresteelError(
    'ERR_FILE_SYSTEM',
    `${file.path} changed after it was listed. Make a new RDD to read it as it is now, ` +
      'or read a copy if it is still being written.',
  );
}
