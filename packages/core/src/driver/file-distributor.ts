import { FiresteelError } from '../errors.js';
import type { AddedFile } from '../executor/spark-files.js';
import type { FileStatus, FileSystem } from '../io/file-system.js';
import type { IoContext } from '../io/formats.js';
import { StoredFile } from '../io/input-file.js';
import { nameOf, resolvePath } from '../io/paths/path.js';
import { badArgument, checkOptions } from '../options.js';
import type { Broadcast } from './shared-variables.js';

/** The driver keeps added files in memory, for executors that join later. */
const MAX_BYTES = 2 ** 30;
/** Far beyond any real directory. A link to its own parent reaches it at once. */
const MAX_DEPTH = 32;

/** Sends files to every executor as broadcasts, so that none needs the driver's disk. */
export class FileDistributor {
  /** Settles when no file is still being read. It never rejects. */
  pending: Promise<void> | undefined;
  private readonly added = new Map<string, { path: string; broadcast: Broadcast<AddedFile> }>();

  constructor(
    private readonly io: IoContext,
    private readonly publish: (file: AddedFile) => Broadcast<AddedFile>,
  ) {}

  get paths(): string[] {
    return [...this.added.values()].map(({ path }) => path);
  }

  /** The caller hears of a failure, also by leaving the promise unhandled. */
  async add(path: string, options: { recursive?: boolean } = {}): Promise<void> {
    if (typeof path !== 'string' || !path) throw badArgument('The path of addFile', 'a path', path);
    checkOptions('addFile', options, ['recursive']);
    const adding = Promise.resolve(this.pending).then(() => this.read(path, !!options.recursive));
    this.pending = adding.catch(() => {});
    await adding;
  }

  private async read(given: string, recursive: boolean): Promise<void> {
    const fileSystem = await this.io.fileSystem(given);
    const path = resolvePath(fileSystem, given);
    const name = localName(path);
    const earlier = this.added.get(name)?.path;
    if (earlier === path) return this.io.warn(`${path} was added before, and is not read again.`);
    if (earlier !== undefined) {
      const message = `Cannot add ${path}: the name ${name} is taken by ${earlier}. Rename one.`;
      throw new FiresteelError('ERR_PATH_EXISTS', message);
    }
    const status = await fileSystem.stat(path);
    if (!status)
      throw new FiresteelError('ERR_PATH_NOT_FOUND', `Cannot add ${path}: it does not exist.`);
    if (status.isDirectory && !recursive) {
      const message = `Cannot add ${path}: it is a directory. Pass { recursive: true }.`;
      throw new FiresteelError('ERR_BAD_ARGUMENT', message);
    }
    const entries: AddedFile['entries'][number][] = [];
    let size = 0;
    for await (const [names, entry] of walk(fileSystem, [name], status)) {
      if (!entry.isDirectory && (size += entry.size) > MAX_BYTES) {
        const message = `Cannot add ${path}: it is over 1 GiB. Let tasks read it from a shared file system.`;
        throw new FiresteelError('ERR_LIMIT', message);
      }
      const file = new StoredFile({ status: entry, partitionValues: {} }, 'none', this.io);
      if (entry.problem) throw file.damaged(`it ${entry.problem}`);
      const bytes = entry.isDirectory ? undefined : await file.read(0, entry.size);
      entries.push({ path: names, bytes });
    }
    this.added.set(name, { path, broadcast: this.publish({ name, entries }) });
    // The broadcast has its own copy now.
    entries.length = 0;
  }
}

async function* walk(
  fileSystem: FileSystem,
  names: string[],
  status: FileStatus,
): AsyncGenerator<[string[], FileStatus]> {
  yield [names, status];
  if (!status.isDirectory) return;
  if (names.length > MAX_DEPTH) {
    const message = `Cannot add ${status.path}: it lies more than ${MAX_DEPTH} directories deep.`;
    throw new FiresteelError('ERR_LIMIT', message);
  }
  for await (const child of fileSystem.list(status.path)) {
    yield* walk(fileSystem, [...names, localName(child.path)], child);
  }
}

/** An object store allows names that would lead out of the executor's folder. */
function localName(path: string): string {
  const name = nameOf(path);
  if (!/^\.{0,2}$|\\/.test(name)) return name;
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `Cannot add ${path}: "${name}" is no name for a file.`,
  );
}
