/** Bytes being written, in a buffer that grows. */
export class ByteSink {
  /** Replaced when it grows: read it after `reserve`. */
  buffer = Buffer.allocUnsafeSlow(256);
  /** Lowering it takes bytes back. */
  length = 0;

  /** Adds `count` bytes for the caller to fill, and gives their offset. */
  reserve(count: number): number {
    const offset = this.length;
    if (offset + count > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow(Math.max(offset + count, this.buffer.length * 2));
      this.buffer.copy(larger, 0, 0, offset);
      this.buffer = larger;
    }
    this.length += count;
    return offset;
  }

  byte(value: number): void {
    const offset = this.reserve(1);
    this.buffer[offset] = value;
  }

  bytes(value: Uint8Array): void {
    const offset = this.reserve(value.length);
    this.buffer.set(value, offset);
  }

  /** `size` is the text's length in UTF-8, which formats write first and so already know. */
  text(value: string, size: number): void {
    const offset = this.reserve(size);
    this.buffer.write(value, offset, size);
  }

  /** Gives a copy of what was written, and starts again. */
  take(): Buffer {
    const written = Buffer.from(this.buffer.subarray(0, this.length));
    this.length = 0;
    return written;
  }
}
