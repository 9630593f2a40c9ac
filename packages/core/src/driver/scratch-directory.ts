import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { FiresteelError } from '../errors.js';

/** One exit listener serves all contexts, since Node warns when there are more than ten. */
const live = new Set<ScratchDirectory>();
const removeAll = (): void => live.forEach((directory) => directory.remove());

/** A context's private directory. It is removed at the process's exit, if not before. */
export class ScratchDirectory {
  private made: string | undefined;

  constructor(private readonly parent: string = tmpdir()) {}

  get pathIfMade(): string | undefined {
    return this.made;
  }

  get path(): string {
    if (this.made) return this.made;
    try {
      mkdirSync(this.parent, { recursive: true });
      this.made = mkdtempSync(join(resolve(this.parent), 'firesteel-'));
    } catch (cause) {
      throw new FiresteelError(
        'ERR_FILE_SYSTEM',
        `Cannot make a scratch directory in ${this.parent} (${(cause as Error).message}). Set localDir to a directory that can be written.`,
        { cause },
      );
    }
    if (live.add(this).size === 1) process.on('exit', removeAll);
    return this.made;
  }

  remove(): void {
    if (!live.delete(this)) return;
    if (live.size === 0) process.off('exit', removeAll);
    // At exit a task may still be adding files, which the retries outlast.
    rmSync(this.made!, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
  }
}
