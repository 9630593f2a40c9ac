import { FiresteelError } from '../errors.js';
import { mapConcurrently } from './concurrently.js';
import type { CommitJob, Committer, FileSystem, PartAttempt } from './file-system.js';
import { listSorted, PUBLISHING, SUCCESS, TEMPORARY } from './paths/directory.js';
import { childOf, nameOf } from './paths/path.js';

interface StagedPart {
  readonly name: string;
  readonly stagedName: string;
}

type Move = readonly [from: string, to: string];

const committers = new WeakMap<FileSystem, Committer>();

/** The file system's own committer, or else one that renames. */
export function committerOf(fileSystem: FileSystem): Committer {
  if (fileSystem.committer) return fileSystem.committer;
  if (!committers.has(fileSystem)) committers.set(fileSystem, new RenamingCommitter(fileSystem));
  return committers.get(fileSystem)!;
}

/**
 * Attempts write to `_temporary/<job>/`. Only the driver makes that directory, so an attempt that
 * outlives its job cannot bring it back. To commit, the driver renames it to `_publishing`, which
 * shuts out late attempts and other saves; moves the old `_SUCCESS`, then the old data, into it;
 * moves the new parts out; and writes `_SUCCESS`. A failure on the way undoes the moves.
 */
class RenamingCommitter implements Committer<StagedPart> {
  /** Jobs whose directory was there before them, and stays if they fail. */
  private readonly inherited = new Set<string>();

  constructor(private readonly fileSystem: FileSystem) {}

  async begin(job: CommitJob): Promise<void> {
    const { directory } = job;
    if (!this.fileSystem.rename) {
      throw new FiresteelError(
        'ERR_FILE_SYSTEM',
        `Cannot save to ${directory}: its file system has neither rename nor a committer.`,
      );
    }
    const existing = await this.fileSystem.stat(directory);
    if (existing && !existing.isDirectory) {
      throw new FiresteelError(
        'ERR_PATH_EXISTS',
        `${directory} already exists and is a file, where a save makes a directory of parts. ` +
          'Remove it or choose another path.',
      );
    }
    const names = existing ? await this.namesIn(directory) : [];
    // A killed save leaves `_temporary` alone, which must not stand in the way of the next.
    if (existing && names.join() !== TEMPORARY) {
      if (job.mode === 'error') throw alreadyExists(directory);
      this.inherited.add(job.id);
    }
    if (names.includes(PUBLISHING)) {
      const stale = childOf(directory, PUBLISHING);
      await this.move([stale, `${stale}-${job.id}`]);
    }
    await this.fileSystem.makeDirectory(stagingOf(job));
  }

  async writePart(
    job: CommitJob,
    { name, attemptId, signal }: PartAttempt,
    chunks: AsyncIterable<Uint8Array>,
  ): Promise<StagedPart> {
    const stagedName = `${attemptId}-${name}`;
    await this.fileSystem.write(childOf(stagingOf(job), stagedName), chunks, signal);
    return { name, stagedName };
  }

  async commit(job: CommitJob, parts: StagedPart[]): Promise<void> {
    const { directory } = job;
    const publishing = childOf(directory, PUBLISHING);
    if (!(await this.fileSystem.stat(stagingOf(job))) || (await this.fileSystem.stat(publishing))) {
      throw new FiresteelError(
        'ERR_PATH_EXISTS',
        `Another save to ${directory} finished first, or its ${TEMPORARY} was removed. ` +
          'Give each save a path of its own.',
      );
    }
    await this.move([stagingOf(job), publishing]);
    const done: Move[] = [];
    try {
      await this.publish(job, parts, done);
    } catch (error) {
      await this.undo(job, done, error);
      throw error;
    }
    this.inherited.delete(job.id);
    // The save is complete. What cannot be removed now is hidden, and goes with the next overwrite.
    for (const name of [PUBLISHING, TEMPORARY]) {
      await this.fileSystem.remove(childOf(directory, name)).catch(() => undefined);
    }
  }

  async abort(job: CommitJob): Promise<void> {
    await this.fileSystem.remove(stagingOf(job));
    await this.removeIfEmpty(childOf(job.directory, TEMPORARY));
    if (!this.inherited.delete(job.id)) await this.removeIfEmpty(job.directory);
  }

  private async publish(job: CommitJob, parts: StagedPart[], done: Move[]): Promise<void> {
    const inView = (name: string): string => childOf(job.directory, name);
    const aside = (name: string): string => childOf(inView(PUBLISHING), name);
    const moveAll = (moves: Move[]): Promise<unknown> =>
      mapConcurrently(moves, (move) => this.move(move).then(() => done.push(move)));

    const staged = new Set(await this.namesIn(inView(PUBLISHING)));
    const lost = parts.find((part) => !staged.has(part.stagedName));
    if (lost) {
      throw new FiresteelError(
        'ERR_FILE_SYSTEM',
        `${lost.name} was written, but the driver cannot see it in ${job.directory}. ` +
          'On a cluster, save to a file system that all machines share.',
      );
    }
    const old = (await this.namesIn(job.directory)).filter(
      (name) => name !== PUBLISHING && name !== TEMPORARY,
    );
    if (old.length > 0) {
      if (job.mode === 'error') throw alreadyExists(job.directory);
      await this.fileSystem.makeDirectory(aside('old'));
    }
    const retire = (name: string): Move => [inView(name), aside(`old/${name}`)];
    await moveAll(old.filter((name) => name === SUCCESS).map(retire));
    await moveAll(old.filter((name) => name !== SUCCESS).map(retire));
    await moveAll(parts.map((part) => [aside(part.stagedName), inView(part.name)]));
    await this.fileSystem.write(aside(SUCCESS), (async function* () {})());
    await moveAll([[aside(SUCCESS), inView(SUCCESS)]]);
  }

  private async undo(job: CommitJob, done: Move[], cause: unknown): Promise<void> {
    const publishing = childOf(job.directory, PUBLISHING);
    try {
      for (const [from, to] of done.toReversed()) await this.move([to, from]);
      // A move that was reported as failed may have happened, and its file must not be deleted.
      if ((await this.namesIn(childOf(publishing, 'old'))).length > 0) throw cause;
    } catch (failure) {
      throw new FiresteelError(
        'ERR_FILE_SYSTEM',
        `The save to ${job.directory} failed (${String(cause)}) and could not be undone ` +
          `(${String(failure)}). Any earlier files that are missing are in ${publishing}/old.`,
        { cause },
      );
    }
    await this.fileSystem.remove(publishing);
  }

  private async move([from, to]: Move): Promise<void> {
    await this.fileSystem.rename!(from, to);
  }

  private async namesIn(directory: string): Promise<string[]> {
    if (!(await this.fileSystem.stat(directory))) return [];
    return (await listSorted(this.fileSystem, directory)).map((child) => nameOf(child.path));
  }

  private async removeIfEmpty(directory: string): Promise<void> {
    if ((await this.namesIn(directory)).length === 0) await this.fileSystem.remove(directory);
  }
}

function stagingOf(job: CommitJob): string {
  return childOf(job.directory, `${TEMPORARY}/${job.id}`);
}

function alreadyExists(directory: string): FiresteelError {
  return new FiresteelError(
    'ERR_PATH_EXISTS',
    `${directory} already exists. Choose another path, or pass { mode: 'overwrite' } to replace it.`,
  );
}
