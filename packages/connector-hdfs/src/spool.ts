import { randomUUID } from 'node:crypto';
import { open, rm, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FiresteelError } from '@firesteel/core/plugin';
import type { Body } from './transport.js';

/** Most parts of a small job never touch the disk, and a large one is written in few calls. */
const BYTES_IN_MEMORY = 8 * 2 ** 20;
const BYTES_PER_READ = 2 ** 20;

/**
 * Holds a file's bytes until HDFS has them all. WebHDFS cannot resume an upload, and a task's
 * output cannot be asked for twice, so this is what lets a cut upload start again.
 */
export class Spool implements Body {
  readonly #tail = Buffer.allocUnsafeSlow(BYTES_IN_MEMORY);
  #inTail = 0;
  #file: FileHandle | undefined;
  #inFile = 0;

  constructor(private readonly directory = tmpdir()) {}

  get size(): number {
    return this.#inFile + this.#inTail;
  }

  async add(chunk: Uint8Array): Promise<void> {
    for (let rest = chunk; rest.length > 0;) {
      if (this.#inTail === BYTES_IN_MEMORY) await this.#spill();
      const count = Math.min(rest.length, BYTES_IN_MEMORY - this.#inTail);
      this.#tail.set(rest.subarray(0, count), this.#inTail);
      this.#inTail += count;
      rest = rest.subarray(count);
    }
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    for (let position = 0; position < this.#inFile; position += BYTES_PER_READ) {
      const buffer = Buffer.allocUnsafeSlow(BYTES_PER_READ);
      const { bytesRead } = await this.#file!.read({ buffer, position });
      if (bytesRead < BYTES_PER_READ)
        throw new Error(`a buffer in ${this.directory} was cut short`);
      yield buffer;
    }
    yield this.#tail.subarray(0, this.#inTail);
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }

  async #spill(): Promise<void> {
    try {
      if (!this.#file) {
        const path = join(this.directory, `firesteel-upload-${randomUUID()}`);
        this.#file = await open(path, 'wx+', 0o600);
        // Without a name it goes when it is closed, even if the process is killed.
        await rm(path);
      }
      await this.#file.appendFile(this.#tail);
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      throw new FiresteelError(
        code === 'ENOSPC' ? 'ERR_DISK_FULL' : 'ERR_FILE_SYSTEM',
        `Cannot keep a file for HDFS in ${this.directory}: ${message}. ` +
          'Use more partitions, or name another directory as hdfs({ bufferDir }).',
        { cause },
      );
    }
    this.#inFile += this.#inTail;
    this.#inTail = 0;
  }
}
