import { FiresteelError } from '../../errors.js';
import { badArgument } from '../../options.js';
import type { FileStatus, FileSystem } from '../file-system.js';
import type { IoContext, Paths } from '../formats.js';
import { checkNotHalfSaved, checkReadable, listSorted } from './directory.js';
import { isHidden, matchList } from './match.js';
import { nameOf, plainPath } from './path.js';

export type PartitionValues = Readonly<Record<string, string | null>>;

export interface ListedFile {
  readonly status: FileStatus;
  readonly partitionValues: PartitionValues;
}

interface Descent {
  readonly recursive: boolean;
  readonly partitionDirectories: boolean;
}

/** A copy, so that a later change to the caller's array does not change the RDD. */
export function checkPaths(owner: string, paths: Paths): string[] {
  const list: unknown[] = Array.from(Array.isArray(paths) ? paths : [paths], plainPath);
  if (list.length > 0 && list.every((path) => typeof path === 'string' && path !== '')) {
    return list as string[];
  }
  throw badArgument(`The path of ${owner}`, 'a path, a glob or an array of them', paths);
}

/** The files that paths name, in the order of the paths and then by name. */
export async function listFiles(
  paths: readonly string[],
  descent: Descent,
  context: IoContext,
): Promise<ListedFile[]> {
  const files: ListedFile[] = [];
  for (const path of paths) {
    const before = files.length;
    for (const matches of await matchList(path, context)) {
      // A glob names each file once. As in Hadoop, a list that names a file twice reads it twice.
      const seen = new Set<string>();
      for (const { status: match, fileSystem, base } of matches) {
        for await (const status of filesOf(fileSystem, match, descent, context.signal)) {
          if (seen.has(status.path)) continue;
          seen.add(status.path);
          const below = descent.partitionDirectories ? status.path.slice(base.length) : '';
          files.push({ status, partitionValues: partitionValuesOf(below) });
        }
      }
    }
    if (files.length === before) context.warn(`${path} holds no files to read.`);
  }
  return files;
}

async function* filesOf(
  fileSystem: FileSystem,
  status: FileStatus,
  descent: Descent,
  signal: AbortSignal,
): AsyncIterable<FileStatus> {
  checkReadable(status);
  if (!status.isDirectory) return yield status;
  signal.throwIfAborted();
  const children = await listSorted(fileSystem, status.path);
  checkNotHalfSaved(status.path, children);
  for (const child of children.filter((child) => !isHidden(child))) {
    const wanted =
      !child.isDirectory ||
      descent.recursive ||
      (descent.partitionDirectories && nameOf(child.path).indexOf('=') > 0);
    for await (const file of filesOf(fileSystem, child, descent, signal)) {
      if (wanted) yield file;
      else throw nestedDirectory(status.path, child.path);
    }
  }
}

function nestedDirectory(parent: string, child: string): FiresteelError {
  return new FiresteelError(
    'ERR_BAD_INPUT',
    `${parent} holds the directory ${child}, whose files would be left out. Pass ` +
      '{ recursive: true } to read them too, or use a glob that names only the files you want.',
  );
}

/** How Hive and Spark name the directory of rows whose value is null. */
const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

function partitionValuesOf(path: string): PartitionValues {
  // Hive escapes only ASCII punctuation; pyarrow escapes all of UTF-8.
  const unescape = (text: string): string =>
    text.replace(/(%[0-9a-f]{2})+/gi, (run) => {
      const bytes = Buffer.from(run.replaceAll('%', ''), 'hex');
      return bytes.toString(bytes.toString().includes('\ufffd') ? 'latin1' : 'utf8');
    });
  return Object.fromEntries(
    path
      .split('/')
      .slice(0, -1)
      .map((name) => /^([^=]+)=(.*)$/s.exec(name))
      .filter((match) => match !== null)
      .map(([, key, value]) => [unescape(key), value === NULL_PARTITION ? null : unescape(value)]),
  );
}
