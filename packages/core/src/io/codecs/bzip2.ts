import { BLOCK_MAGIC, compress, compressStream, END_MAGIC, STREAM_HEADER } from './bzip2-writer.js';
import { importLibrary, withoutProcessHandlers, type Implementation } from './implementation.js';
import { joinWithin, parseBytes, parseStream, type Parser } from './parser.js';

const MAGIC_BITS = 48;
const CRC_BITS = 32;

/** A block holds 900,000 symbols of at most 20 bits, and its tables. */
const MAX_STORED_BLOCK = 2_400_000;

/** Room for a usual block, and for the fullest: every 5 symbols can stand for a run of 259 bytes. */
const OUTPUT_SIZES = [2_000_000, 47_000_000];

const READ_SIZE = 256 * 1024;

interface Library {
  decompress(stream: Uint8Array, capacity: number): Uint8Array;
}

let loading: Promise<Library> | undefined;

function loadLibrary(): Promise<Library> {
  return (loading ??= importLibrary('bzip2', '@foxglove/wasm-bz2', async () => {
    const module = await import('@foxglove/wasm-bz2');
    return withoutProcessHandlers<Library>(() => module.default.init());
  }));
}

/**
 * The library decompresses only whole streams in memory. So each block is found by its magic number
 * and handed over as a stream of its own, as `bzip2recover` does.
 */
export async function loadBzip2(): Promise<Implementation> {
  const library = await loadLibrary();
  const parser = (): Parser => streams(library, new BitWindow(0));
  return {
    compress,
    compressStream,
    decompress: (bytes, limit) => joinWithin(limit, parseBytes(parser(), bytes)),
    decompressStream: (chunks) => parseStream(parser(), chunks),
  };
}

/** The blocks that start in `chunks`, which are a file from any byte on, each with its place. */
export async function* bzip2BlocksFrom(
  offset: number,
  chunks: AsyncIterable<Uint8Array>,
): AsyncIterable<{ start: number; content: Uint8Array }> {
  const window = new BitWindow(offset);
  for await (const content of parseStream(streams(await loadLibrary(), window), chunks)) {
    yield { start: window.offset, content };
  }
}

/** The unread part of the input, addressed by bit. */
class BitWindow {
  bytes: Buffer = Buffer.alloc(0);

  /** `offset` is where `bytes` lie in the file. */
  constructor(public offset: number) {}

  /** Reads until the window has this many bits, and tells whether the input had them. */
  *fill(bits: number): Parser<boolean> {
    while (this.bytes.length * 8 < bits) {
      const more = yield READ_SIZE;
      if (more.length === 0) return false;
      this.bytes = Buffer.concat([this.bytes, more]);
    }
    return true;
  }

  *need(bits: number): Parser {
    if (!(yield* this.fill(bits))) throw new Error('unexpected end of data');
  }

  /** Forgets the whole bytes before a bit, and returns that bit's new position. */
  dropBefore(bit: number): number {
    this.bytes = this.bytes.subarray(bit >> 3);
    this.offset += bit >> 3;
    return bit & 7;
  }

  read(start: number, count: number): number {
    let value = 0;
    for (let bit = start; bit < start + count; bit++) {
      value = value * 2 + ((this.bytes[bit >> 3] >> (7 - (bit & 7))) & 1);
    }
    return value;
  }
}

function* streams(library: Library, window: BitWindow): Parser {
  if (window.offset > 0) {
    const first = yield* nextMagic(window, 0);
    if (first === undefined) return;
    yield* restOfStream(library, window, first, false);
  }
  while (yield* window.fill(1)) {
    yield* window.need(32);
    if (!/^BZh[1-9]/.test(window.bytes.toString('latin1', 0, 4))) throw new Error('a wrong header');
    yield* restOfStream(library, window, 32, true);
  }
}

/** Every block has a checksum. The stream's own can be checked only by one who read it `whole`. */
function* restOfStream(library: Library, window: BitWindow, at: number, whole: boolean): Parser {
  for (let streamCrc = 0; ;) {
    at = window.dropBefore(at);
    yield* window.need(at + MAGIC_BITS + CRC_BITS);
    const magic = window.read(at, MAGIC_BITS);
    const crc = window.read(at + MAGIC_BITS, CRC_BITS);
    if (magic === END_MAGIC) {
      if (whole && crc !== streamCrc) throw new Error('a wrong checksum');
      window.dropBefore(at + MAGIC_BITS + CRC_BITS + 7);
      return;
    }
    if (magic !== BLOCK_MAGIC) throw new Error('no block where one should start');
    streamCrc = (((streamCrc << 1) | (streamCrc >>> 31)) ^ crc) >>> 0;
    at = yield* block(library, window, at, crc);
  }
}

/** Emits the block that starts at a bit, and returns the bit after it. */
function* block(library: Library, window: BitWindow, start: number, crc: number): Parser<number> {
  // Compressed bits can spell a magic number by chance, so one failure is not yet damage.
  let failure: unknown;
  for (let end: number | undefined = start, attempt = 0; attempt < 3; attempt++) {
    end = yield* nextMagic(window, end + 1);
    if (end === undefined) break;
    try {
      yield decompress(library, asStream(window.bytes, start, end, crc));
      return end;
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure ?? new Error('unexpected end of data');
}

/** For the two bytes after the one in which a magic number starts: the bit offsets that they fit. */
const SHIFTS_BY_PAIR = new Uint8Array(2 ** 16);
for (const magic of [BLOCK_MAGIC, END_MAGIC]) {
  for (let shift = 0; shift < 8; shift++) {
    SHIFTS_BY_PAIR[Math.floor(magic / 2 ** (24 + shift)) % 2 ** 16] |= 1 << shift;
  }
}

function* nextMagic(window: BitWindow, from: number): Parser<number | undefined> {
  for (let byte = from >> 3; byte < MAX_STORED_BLOCK;) {
    if (!(yield* window.fill((byte + 7) * 8))) return undefined;
    const found = findMagic(window, byte, from);
    if (found >= 0) return found;
    byte = window.bytes.length - 6;
  }
  throw new Error('a block without an end');
}

function findMagic(window: BitWindow, firstByte: number, firstBit: number): number {
  const { bytes } = window;
  for (let byte = firstByte; byte + 7 <= bytes.length; byte++) {
    const shifts = SHIFTS_BY_PAIR[(bytes[byte + 1] << 8) | bytes[byte + 2]];
    for (let shift = 0; shifts >> shift !== 0; shift++) {
      const bit = byte * 8 + shift;
      const magic = (shifts >> shift) & 1 && bit >= firstBit && window.read(bit, MAGIC_BITS);
      if (magic === BLOCK_MAGIC || magic === END_MAGIC) return bit;
    }
  }
  return -1;
}

/** A stream of the one block between two bits. Its CRC is then the block's. */
function asStream(bytes: Buffer, start: number, end: number, crc: number): Buffer {
  const bits = end - start;
  const stream = Buffer.alloc(STREAM_HEADER.length + Math.ceil((bits + MAGIC_BITS + CRC_BITS) / 8));
  const body = stream.subarray(STREAM_HEADER.copy(stream));
  const [first, shift] = [start >> 3, start & 7];
  for (let i = 0; i * 8 < bits; i++) {
    body[i] = (bytes[first + i] << shift) | (bytes[first + i + 1] >> (8 - shift));
  }
  body[bits >> 3] &= 0xff00 >> (bits & 7);
  const trailer =
    END_MAGIC.toString(2).padStart(MAGIC_BITS, '0') + crc.toString(2).padStart(CRC_BITS, '0');
  for (let i = 0; i < trailer.length; i++) {
    if (trailer[i] === '1') body[(bits + i) >> 3] |= 0x80 >> ((bits + i) & 7);
  }
  return stream;
}

function decompress(library: Library, stream: Buffer): Uint8Array {
  try {
    return library.decompress(stream, OUTPUT_SIZES[0]);
  } catch (error) {
    if (!String(error).includes('BZ_OUTBUFF_FULL')) throw error;
    return library.decompress(stream, OUTPUT_SIZES[1]);
  }
}
