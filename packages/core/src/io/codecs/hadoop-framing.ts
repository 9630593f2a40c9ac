import { inBlocks } from '../chunks.js';
import { overLimit, type BlockCodec, type Implementation } from './implementation.js';
import { exactly, joinWithin, nextHeader, parseBytes, parseStream, type Parser } from './parser.js';

/** Hadoop reads a chunk into a buffer of 256 KB, which must also hold one that did not shrink. */
const WRITTEN_BLOCK_SIZE = 128 * 1024;

/** A thousand times what Hadoop writes by default: a longer chunk is taken for damage. */
const MAX_CHUNK_SIZE = 256 * 1024 * 1024;

/** Reads a member that is framed in another way, if `header` opens one, and says whether it did. */
export type OtherFraming = (header: Buffer) => Parser<boolean>;

/**
 * The format of Hadoop's BlockCompressorStream. Each block is its plain length, then compressed
 * chunks, each after its own length, until they add up. Lengths are 32-bit big-endian.
 */
export function hadoopFramed(codec: BlockCodec, otherFraming: OtherFraming): Implementation {
  function* blocks(limit: number): Parser {
    for (let header; (header = yield* nextHeader(4));) {
      if (yield* otherFraming(header)) continue;
      let missing = header.readUInt32BE();
      if (missing > limit) throw overLimit(limit);
      while (missing > 0) {
        const length = (yield* exactly(4)).readUInt32BE();
        if (length === 0 || length > MAX_CHUNK_SIZE) throw new Error(`a chunk of ${length} bytes`);
        const chunk = codec.decompress(yield* exactly(length), MAX_CHUNK_SIZE);
        if (chunk.length > missing) throw new Error('a block is longer than it says');
        missing -= chunk.length;
        yield chunk;
      }
    }
  }
  function frame(block: Uint8Array): Buffer {
    const chunk = codec.compress(block);
    const lengths = Buffer.allocUnsafe(8);
    lengths.writeUInt32BE(block.length, 0);
    lengths.writeUInt32BE(chunk.length, 4);
    return Buffer.concat([lengths, chunk]);
  }
  return {
    decompress: (bytes, limit) => joinWithin(limit, parseBytes(blocks(limit), bytes)),
    decompressStream: (chunks) => parseStream(blocks(Infinity), chunks),
    compress(bytes) {
      const frames: Buffer[] = [];
      for (let start = 0; start < bytes.length; start += WRITTEN_BLOCK_SIZE) {
        frames.push(frame(bytes.subarray(start, start + WRITTEN_BLOCK_SIZE)));
      }
      // Hadoop writes nothing as one block of length 0.
      return frames.length > 0 ? Buffer.concat(frames) : Buffer.alloc(4);
    },
    async *compressStream(chunks) {
      for await (const block of inBlocks(chunks, WRITTEN_BLOCK_SIZE)) yield frame(block);
    },
  };
}
