import { exactly, nextHeader, type Parser } from './parser.js';

/** The most that one block expands to (RFC 8878). */
export const MAX_BLOCK_SIZE = 128 * 1024;

/** What the zstd command itself accepts without being told to use more memory. */
const MAX_WINDOW_SIZE = 128 * 1024 * 1024;

/** In the byte after the magic number. */
export const CHECKSUM_FLAG = 0x04;

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a50;
const RLE_BLOCK = 1;

/**
 * Emits each frame as its header, its blocks one by one, and its checksum, which is the only piece
 * that may be empty. Decoders differ in what they do at a cut or a second frame, so they are given
 * only whole frames, one at a time. `piece` tells which kind was last emitted.
 */
export class ZstdFrames {
  piece: 'header' | 'block' | 'checksum' = 'header';

  *parse(): Parser {
    for (let magic; (magic = yield* nextHeader(4));) {
      if (magic.readUInt32LE() === MAGIC) yield* this.frame(magic);
      else if ((magic.readUInt32LE() & ~0xf) === SKIPPABLE_MAGIC) yield* skipFrame();
      else throw new Error('no frame where one should start');
    }
  }

  private *frame(magic: Buffer): Parser {
    const [flags] = yield* exactly(1);
    const singleSegment = (flags & 0x20) !== 0;
    const sizeLength = [singleSegment ? 1 : 0, 2, 4, 8][flags >> 6];
    const fields = yield* exactly((singleSegment ? 0 : 1) + [0, 1, 2, 4][flags & 3] + sizeLength);
    const windowSize = singleSegment
      ? fields.subarray(-sizeLength).reduceRight((size, byte) => size * 256 + byte, 0)
      : 2 ** (10 + (fields[0] >> 3));
    if (windowSize > MAX_WINDOW_SIZE) {
      throw new Error(`a window of ${windowSize} bytes, over the limit of ${MAX_WINDOW_SIZE}`);
    }
    this.piece = 'header';
    yield Buffer.concat([magic, Uint8Array.of(flags), fields]);

    for (let last = false; !last;) {
      const header = yield* exactly(3);
      const word = header.readUIntLE(0, 3);
      if (word >> 3 > MAX_BLOCK_SIZE) throw new Error(`a block of ${word >> 3} bytes`);
      last = (word & 1) === 1;
      const body = yield* exactly(((word >> 1) & 3) === RLE_BLOCK ? 1 : word >> 3);
      this.piece = 'block';
      yield Buffer.concat([header, body]);
    }
    const checksum = yield* exactly(flags & CHECKSUM_FLAG ? 4 : 0);
    this.piece = 'checksum';
    yield checksum;
  }
}

function* skipFrame(): Parser {
  for (let left = (yield* exactly(4)).readUInt32LE(); left > 0; left -= MAX_BLOCK_SIZE) {
    yield* exactly(Math.min(left, MAX_BLOCK_SIZE));
  }
}
