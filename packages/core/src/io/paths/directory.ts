import { FiresteelError } from '../../errors.js';
import type { FileStatus, FileSystem } from '../file-system.js';
import { nameOf } from './path.js';

/** Written last by a save. */
export const SUCCESS = '_SUCCESS';
/** Holds the parts that tasks are writing. */
export const TEMPORARY = '_temporary';
/** Exists while a save moves its parts into view, and holds the data that they replace. */
export const PUBLISHING = '_publishing';

/** A directory's children, ordered by name. */
export async function listSorted(
  fileSystem: FileSystem,
  directory: string,
  prefix = '',
): Promise<FileStatus[]> {
  const children: FileStatus[] = [];
  for await (const child of fileSystem.list(directory, prefix || undefined)) children.push(child);
  return children.sort((a, b) => (a.path < b.path ? -1 : 1));
}

export function checkReadable(status: FileStatus): void {
  if (!status.problem) return;
  throw new FiresteelError(
    'ERR_FILE_SYSTEM',
    `${status.path} ${status.problem}. Remove it, or use a path that leaves it out.`,
  );
}

/** Refuses to read part of a save's output as if it were all. */
export function checkNotHalfSaved(directory: string, children: FileStatus[]): void {
  const names = children.map((child) => nameOf(child.path));
  const interrupted = !names.includes(SUCCESS) && names.some((name) => name.startsWith(PUBLISHING));
  if (!interrupted && names.join() !== TEMPORARY) return;
  throw new FiresteelError(
    'ERR_BAD_INPUT',
    `${directory} holds a save that has not finished: it is running, or was killed. ` +
      "Wait for it, or save again with mode: 'overwrite'.",
  );
}
