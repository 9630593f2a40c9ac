import { asBuffer } from '../chunks.js';
import { hadoopFramed } from './hadoop-framing.js';
import {
  importLibrary,
  overLimit,
  type BlockCodec,
  type Implementation,
} from './implementation.js';
import { exactly, type Parser } from './parser.js';
import { loadXxhash, type Xxhash } from './xxhash.js';

interface Lz4 extends BlockCodec {
  decompress(bytes: Uint8Array, limit: number, history?: Buffer): Uint8Array;
}

export async function loadRawLz4(): Promise<Lz4> {
  const lz4 = await importLibrary('lz4', 'lz4-napi', () => import('lz4-napi'));
  // The library puts the plain length, in 4 bytes, before each block, and wants it back.
  return {
    compress: (bytes) => lz4.compressSync(asBuffer(bytes)).subarray(4),
    decompress(bytes, limit, history) {
      const length = plainLength(bytes);
      if (length > limit) throw overLimit(limit);
      const prefixed = Buffer.allocUnsafe(4 + bytes.length);
      prefixed.writeUInt32LE(length);
      prefixed.set(bytes, 4);
      return lz4.uncompressSync(prefixed, history);
    },
  };
}

/** Hadoop and the `lz4` command both name their files `.lz4`, so both framings are read. */
export async function loadFramedLz4(): Promise<Implementation> {
  const [lz4, xxhash] = await Promise.all([loadRawLz4(), loadXxhash('lz4')]);
  return hadoopFramed(lz4, function* (header) {
    if (header.readUInt32LE() !== FRAME_MAGIC) return false;
    yield* frame(lz4, xxhash);
    return true;
  });
}

/** A block does not state its plain length, but adding up its sequences is cheap. */
function plainLength(block: Uint8Array): number {
  let length = 0;
  for (let at = 0; at < block.length;) {
    const token = block[at++];
    let literals = token >> 4;
    if (literals === 15)
      do literals += block[at];
      while (block[at++] === 255);
    length += literals;
    at += literals;
    if (at === block.length) return length;
    at += 2;
    length += 4 + (token & 15);
    if ((token & 15) === 15)
      do length += block[at];
      while (block[at++] === 255);
  }
  throw new Error('a block ends within a sequence');
}

const FRAME_MAGIC = 0x184d2204;
const Flag = { independent: 0x20, blockSums: 0x10, size: 0x08, contentSum: 0x04, dictionary: 0x01 };

/** How far back a linked block may refer. */
const HISTORY_SIZE = 64 * 1024;

/** One frame of the LZ4 frame format, after its magic number. */
function* frame(lz4: Lz4, xxhash: Xxhash): Parser {
  const [flags, sizeCode] = yield* exactly(2);
  if (flags >> 6 !== 1 || flags & Flag.dictionary) throw new Error('an unknown kind of frame');
  yield* exactly(flags & Flag.size ? 9 : 1);
  const maxBlockSize = 2 ** (8 + 2 * ((sizeCode >> 4) & 7));
  const content = xxhash.create32();
  let history: Buffer | undefined;
  for (let word; (word = (yield* exactly(4)).readUInt32LE()) !== 0;) {
    const length = word & 0x7fffffff;
    if (length > maxBlockSize) throw new Error(`a block of ${length} bytes`);
    const stored = yield* exactly(length);
    if (flags & Flag.blockSums) yield* checksum(xxhash.h32Raw(stored));
    const block = word === length ? lz4.decompress(stored, maxBlockSize, history) : stored;
    if (!(flags & Flag.independent)) {
      history = Buffer.concat(history ? [history, block] : [block]).subarray(-HISTORY_SIZE);
    }
    if (flags & Flag.contentSum) content.update(block);
    yield block;
  }
  if (flags & Flag.contentSum) yield* checksum(content.digest());
}

function* checksum(expected: number): Parser {
  if ((yield* exactly(4)).readUInt32LE() !== expected) throw new Error('a wrong checksum');
}
