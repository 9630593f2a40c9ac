/** The same memory, with Buffer's methods. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes)
    ? bytes
    : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function joinChunks(chunks: readonly Uint8Array[]): Buffer {
  return chunks.length === 1 ? asBuffer(chunks[0]) : Buffer.concat(chunks);
}

/** Takes bytes from a stream in amounts of the caller's choosing. */
export class ChunkReader {
  private readonly source: AsyncIterator<Uint8Array>;
  private held: Uint8Array | undefined;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  /** At least one byte, or `undefined` at the end. */
  async next(): Promise<Uint8Array | undefined> {
    let chunk = this.held;
    this.held = undefined;
    while (!chunk?.length) {
      const step = await this.source.next();
      if (step.done) return undefined;
      chunk = step.value;
    }
    return chunk;
  }

  /** Gives back the end of what `next` or `take` last returned. */
  unread(bytes: Uint8Array): void {
    if (bytes.length > 0) this.held = this.held ? Buffer.concat([bytes, this.held]) : bytes;
  }

  /** Fewer than `count` only at the end. Memory is taken as bytes arrive, so `count` may be a lie. */
  async take(count: number): Promise<Buffer> {
    const parts: Uint8Array[] = [];
    for (let missing = count; missing > 0;) {
      const chunk = await this.next();
      if (!chunk) break;
      parts.push(chunk.subarray(0, missing));
      this.unread(chunk.subarray(missing));
      missing -= chunk.length;
    }
    return joinChunks(parts);
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

/** The same bytes in blocks of exactly `size`, but for the last. */
export async function* inBlocks(
  chunks: AsyncIterable<Uint8Array>,
  size: number,
): AsyncIterable<Buffer> {
  const reader = new ChunkReader(chunks);
  try {
    for (let block; (block = await reader.take(size)).length > 0;) yield block;
  } finally {
    await reader.close();
  }
}

/** Up to `count` bytes from the start of a stream, which is then closed. */
export async function firstBytes(
  chunks: AsyncIterable<Uint8Array>,
  count: number,
): Promise<Buffer> {
  for await (const block of inBlocks(chunks, count)) return block;
  return Buffer.alloc(0);
}
