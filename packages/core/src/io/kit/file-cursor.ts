import { FiresteelError } from '../../errors.js';
import type { InputFile } from '../input-file.js';

/** The most that is held at once. It is also about the longest string that Node makes. */
export const MAX_BLOCK_BYTES = 512 * 2 ** 20;

/** Walks forward through a file whose pieces state their own lengths. Close it when done. */
export class FileCursor {
  /** The bytes at hand, from `position` on. They stay valid after the cursor has moved. */
  bytes: Buffer = Buffer.alloc(0);
  position: number;
  readonly #file: InputFile;
  readonly #chunks: AsyncIterator<Uint8Array>;

  constructor(file: InputFile, start: number) {
    this.#file = file;
    this.position = start;
    this.#chunks = file.stream(start)[Symbol.asyncIterator]();
  }

  get remaining(): number {
    return this.#file.size - this.position;
  }

  /** Makes `bytes` at least this long, or as long as the rest of the file. */
  async peek(length: number): Promise<Buffer> {
    const wanted = Math.min(length, this.remaining);
    if (this.bytes.length >= wanted) return this.bytes;
    const pieces: Uint8Array[] = [this.bytes];
    for (let held = this.bytes.length; held < wanted;) {
      const next = await this.#chunks.next();
      if (next.done) throw this.#file.damaged('it ends before its stated size');
      pieces.push(next.value);
      held += next.value.length;
    }
    return (this.bytes = Buffer.concat(pieces));
  }

  /** As `peek`, for a length that the file stated: a forged one is refused before any reading. */
  async need(length: number, what: string): Promise<Buffer> {
    const where = `${what} at byte ${this.position}`;
    if (length < 0) throw this.#file.damaged(`${where} has a negative length`);
    if (length > this.remaining) {
      throw this.#file.damaged(
        `it is cut off, or a length is wrong: ${where} needs ${length} bytes, and ` +
          `${this.remaining} are left`,
      );
    }
    if (length > MAX_BLOCK_BYTES) {
      throw new FiresteelError('ERR_LIMIT', `The size of ${where} is above the limit of 512 MiB.`);
    }
    return this.peek(length);
  }

  async take(length: number, what: string): Promise<Buffer> {
    const piece = (await this.need(length, what)).subarray(0, length);
    this.skip(length);
    return piece;
  }

  /** Moves past bytes that are at hand. */
  skip(length: number): void {
    this.bytes = this.bytes.subarray(length);
    this.position += length;
  }

  /** Moves to the next marker, and tells whether it starts before `end`. */
  async seek(marker: Uint8Array, end: number): Promise<boolean> {
    while (this.position < end && this.remaining >= marker.length) {
      const bytes = await this.peek(marker.length);
      const found = bytes.indexOf(marker);
      this.skip(found >= 0 ? found : bytes.length - marker.length + 1);
      if (found >= 0) return this.position < end;
    }
    return false;
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
