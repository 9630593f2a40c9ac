import type { Stats } from 'node:fs';
import { lstat, realpath, stat } from 'node:fs/promises';
import { dirname, sep } from 'node:path';
import type { FileStatus } from '@firesteel/core/plugin';
import { codeOf, explained } from './errors.js';

/** Nothing is there, or nothing could have such a name. */
const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'ERR_INVALID_ARG_VALUE']);

/** Not the inode, which differs between copies of a file on several machines. */
export function versionOf(stats: Stats): string {
  return `${stats.size}@${stats.mtimeMs}`;
}

/** Follows links. */
export async function statusOf(path: string): Promise<FileStatus | undefined> {
  const own = await ifPresent(path, lstat(path));
  if (!own) return undefined;
  const stats = own.isSymbolicLink() ? await ifPresent(path, stat(path)) : own;
  if (!stats) return unreadable(path, 'is a broken link');
  if (stats.isFile()) {
    return { path, isDirectory: false, size: stats.size, version: versionOf(stats) };
  }
  if (!stats.isDirectory()) return unreadable(path, 'is a pipe, socket or device, not a file');
  return { path, isDirectory: true, size: 0 };
}

/** The same for an entry of a directory, where a link could lead a recursive listing in circles. */
export async function entryStatus(path: string, isLink: boolean): Promise<FileStatus | undefined> {
  const status = await statusOf(path);
  if (!status && path.includes('\ufffd')) return unreadable(path, 'has a name that is not UTF-8');
  if (!status?.isDirectory || !isLink) return status;
  const target = (await realpath(path)).replace(/[/\\]?$/, sep);
  for (let above = path; above !== dirname(above);) {
    above = dirname(above);
    if (((await realpath(above)) + sep).startsWith(target)) {
      return { ...status, problem: 'is a link to a directory that contains it' };
    }
  }
  return status;
}

function unreadable(path: string, problem: string): FileStatus {
  return { path, isDirectory: false, size: 0, problem };
}

function ifPresent(path: string, call: Promise<Stats>): Promise<Stats | undefined> {
  const found = call.catch((error) =>
    ABSENT.has(codeOf(error)) ? undefined : Promise.reject(error),
  );
  return explained('look at', path, found);
}
