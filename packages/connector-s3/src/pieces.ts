/** Regroups chunks into pieces of `size` bytes. The last may be shorter, but none is empty. */
async function* regroup(chunks: AsyncIterable<Uint8Array>, size: number): AsyncGenerator<Buffer> {
  let piece: Buffer | undefined;
  let filled = 0;
  for await (const chunk of chunks) {
    for (let taken = 0; taken < chunk.length;) {
      piece ??= Buffer.allocUnsafeSlow(size);
      const part = chunk.subarray(taken, taken + size - filled);
      piece.set(part, filled);
      taken += part.length;
      filled += part.length;
      if (filled < size) continue;
      yield piece;
      piece = undefined;
      filled = 0;
    }
  }
  if (piece) yield piece.subarray(0, filled);
}

/**
 * Calls `use` with the first piece of the chunks, if there is one, and with all their pieces. The
 * source is closed afterwards, however far `use` read it.
 */
export async function withPieces<T>(
  chunks: AsyncIterable<Uint8Array>,
  size: number,
  use: (first: Buffer | undefined, all: AsyncIterable<Buffer>) => Promise<T>,
): Promise<T> {
  const pieces = regroup(chunks, size);
  async function* all(first: Buffer | undefined): AsyncGenerator<Buffer> {
    if (first) yield first;
    yield* pieces;
  }
  try {
    const { value: first } = await pieces.next();
    return await use(first, all(first));
  } finally {
    await pieces.return(undefined);
  }
}
