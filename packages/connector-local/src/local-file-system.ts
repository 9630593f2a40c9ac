import { existsSync, writeSync } from 'node:fs';
import { mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { FiresteelError, type FileSystem } from '@firesteel/core/plugin';
import { explain, explained } from './errors.js';
import { readRange } from './read.js';
import { entryStatus, statusOf } from './status.js';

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

  read: readRange,

  async write(path, chunks, signal) {
    const handle = await explained('write', path, open(path, 'w'));
    try {
      for await (const chunk of chunks) {
        signal?.throwIfAborted();
        writeAll(handle.fd, chunk, path);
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

/** At once, as in reading: with every core busy, a trip to libuv's pool costs more than the call. */
function writeAll(descriptor: number, chunk: Uint8Array, path: string): void {
  try {
    for (let done = 0; done < chunk.length;) done += writeSync(descriptor, chunk, done);
  } catch (error) {
    throw explain('write', path, error);
  }
}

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
