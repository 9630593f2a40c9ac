import { closeSync, mkdirSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { FiresteelError } from '../errors.js';

/**
 * A file that is appended to and read by range. It is synchronous because an executor has nothing
 * else to do meanwhile, and a fused loop can then spill without a promise.
 */
export class ScratchFile {
  size = 0;
  private descriptor: number | undefined;

  constructor(readonly path: string) {
    this.descriptor = explained(path, () => openSync(path, 'wx+', 0o600));
  }

  /** Returns the offset of the first byte. */
  append(bytes: Uint8Array): number {
    const offset = this.size;
    const descriptor = this.open();
    explained(this.path, () => {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(descriptor, bytes, done, bytes.length - done, offset + done);
      }
    });
    this.size += bytes.length;
    return offset;
  }

  read(offset: number, length: number): Buffer {
    return readExactly(this.open(), this.path, offset, length);
  }

  /** Gives back the descriptor. A later read or append opens the file again. */
  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  remove(): void {
    this.close();
    rmSync(this.path, { force: true });
  }

  private open(): number {
    return (this.descriptor ??= openSync(this.path, 'r+'));
  }
}

/** Creates a file under `directory`, in a folder that is made as needed. */
export function createScratchFile(directory: string, folder: string, name: string): ScratchFile {
  const parent = join(directory, folder);
  try {
    // Not recursive: a task that outlives its context must not bring the directory back.
    explained(parent, () => mkdirSync(parent));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
  return new ScratchFile(join(parent, name));
}

/** Reads a range of a file that another task wrote. */
export function readFileRange(path: string, offset: number, length: number): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    return readExactly(descriptor, path, offset, length);
  } finally {
    closeSync(descriptor);
  }
}

function readExactly(descriptor: number, path: string, offset: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length;) {
    const count = readSync(descriptor, bytes, done, length - done, offset + done);
    if (count === 0) throw new Error(`${path} ends at byte ${offset + done}, before its data does`);
    done += count;
  }
  return bytes;
}

function explained<T>(path: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'ENOSPC' && code !== 'EDQUOT' && code !== 'EFBIG') throw error;
    throw new FiresteelError(
      'ERR_DISK_FULL',
      `The disk is full (${code}) while writing ${path}. Free some space, or set localDir to a larger disk.`,
      { cause: error },
    );
  }
}
