import { asBuffer, ChunkReader, joinChunks } from '../chunks.js';
import { overLimit } from './implementation.js';

/**
 * Walks a container format without doing I/O, so that one walk serves blocks and streams. It yields
 * a number to be given that many bytes (fewer only at the end), and yields bytes to emit them.
 */
export type Parser<Result = void> = Generator<number | Uint8Array, Result, Buffer>;

export function* exactly(count: number): Parser<Buffer> {
  return whole(yield count, count);
}

/** The bytes that open a member, or `undefined` at a clean end. */
export function* nextHeader(count: number): Parser<Buffer | undefined> {
  const bytes = yield count;
  return bytes.length === 0 ? undefined : whole(bytes, count);
}

function whole(bytes: Buffer, count: number): Buffer {
  if (bytes.length < count) throw new Error('unexpected end of data');
  return bytes;
}

export function* parseBytes(parser: Parser, bytes: Uint8Array): Iterable<Uint8Array> {
  const input = asBuffer(bytes);
  for (let offset = 0, step = parser.next(); !step.done;) {
    if (typeof step.value === 'number') {
      step = parser.next(input.subarray(offset, (offset += step.value)));
    } else {
      yield step.value;
      step = parser.next();
    }
  }
}

export async function* parseStream(
  parser: Parser,
  chunks: AsyncIterable<Uint8Array>,
): AsyncIterable<Uint8Array> {
  const input = new ChunkReader(chunks);
  try {
    for (let step = parser.next(); !step.done;) {
      if (typeof step.value === 'number') {
        step = parser.next(await input.take(step.value));
      } else {
        yield step.value;
        step = parser.next();
      }
    }
  } finally {
    await input.close();
  }
}

export function joinWithin(limit: number, pieces: Iterable<Uint8Array>): Buffer {
  const kept: Uint8Array[] = [];
  let size = 0;
  for (const piece of pieces) {
    if ((size += piece.length) > limit) throw overLimit(limit);
    kept.push(piece);
  }
  return joinChunks(kept);
}
