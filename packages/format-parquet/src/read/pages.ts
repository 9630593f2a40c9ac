import { crc32 } from 'node:zlib';
import { asBuffer, MAX_BLOCK_BYTES } from '@firesteel/core/internal/formats';
import { FiresteelError, loadCodec, type InputFile } from '@firesteel/core/plugin';
import { CompressionCodecs, Encodings, PageTypes } from 'hyparquet/src/constants.js';
import { bitWidth } from '../bit-width.js';
import { malformed, stated, unsupported } from './faults.js';
import type { Chunk } from './footer.js';
import { HybridDecoder, tooFew } from './hybrid.js';
import { ThriftReader, type Struct } from './thrift.js';

/** A header is a few dozen bytes, unless its statistics hold long values. */
const HEADER_SIZES = [1024, 2 ** 16, 2 ** 24];

/** `LZ4` has meant both Hadoop's frames and a bare block. */
const CODECS = {
  SNAPPY: ['snappy-raw'],
  GZIP: ['gzip', 'deflate'],
  BROTLI: ['brotli'],
  LZ4: ['lz4', 'lz4-raw'],
  ZSTD: ['zstd'],
  LZ4_RAW: ['lz4-raw'],
} as const;

export interface Page {
  readonly isDictionary: boolean;
  /** Values and nulls. */
  readonly entries: number;
  readonly encoding: string;
  readonly repetitions?: HybridDecoder;
  readonly definitions?: HybridDecoder;
  readonly values: Buffer;
}

/** Fetches a column chunk's pages in turn, checks them and decompresses them. */
export class PageSource {
  #position: number;

  /**
   * @param end the last byte to read, plus one.
   * @param window how much to fetch at a time.
   * @param bytes what has been fetched already, from the chunk's start on.
   */
  constructor(
    private readonly file: InputFile,
    private readonly chunk: Chunk,
    private readonly end: number,
    private readonly window: number,
    private bytes: Buffer = Buffer.alloc(0),
  ) {
    this.#position = chunk.start;
  }

  async next(): Promise<Page> {
    for (;;) {
      const where = `the page at byte ${this.#position}`;
      const header = await this.#header(where);
      const size = stated(header[2], `the uncompressed size of ${where}`);
      const storedSize = stated(header[3], `the size of ${where}`, this.end - this.#position);
      if (Math.max(size, storedSize) > MAX_BLOCK_BYTES) {
        throw new FiresteelError(
          'ERR_LIMIT',
          `The size of ${where} is above the limit of 512 MiB.`,
        );
      }
      await this.#fetch(storedSize);
      const body = this.#take(storedSize);
      if (header[4] !== undefined && crc32(body) !== header[4] >>> 0) {
        throw malformed(`${where} does not match its checksum`);
      }
      const type = PageTypes[header[1]];
      if (type === 'DATA_PAGE' && header[5]) {
        return this.#version1(header[5], await this.#decompress(body, size));
      }
      if (type === 'DATA_PAGE_V2' && header[8]) return this.#version2(header[8], body, size);
      if (type === 'DICTIONARY_PAGE' && header[7]) {
        const values = await this.#decompress(body, size);
        return { ...contents(header[7][1], header[7][2]), isDictionary: true, values };
      }
      if (type !== 'INDEX_PAGE') throw malformed(`${where} is of no known type`);
    }
  }

  async #header(where: string): Promise<Struct> {
    for (const size of HEADER_SIZES) {
      await this.#fetch(size);
      const reader = new ThriftReader(this.bytes);
      try {
        const header = reader.struct();
        this.#take(reader.offset);
        return header;
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
      }
    }
    throw malformed(`${where} is missing, or its header is cut off`);
  }

  #version1(header: Struct, body: Buffer): Page {
    const page = contents(header[1], header[2]);
    let offset = 0;
    const levels = (most: number, encoding: number): HybridDecoder | undefined => {
      if (most === 0 || page.entries === 0) return undefined;
      const width = bitWidth(most);
      const packed = Encodings[encoding] === 'BIT_PACKED';
      const start = packed ? offset : offset + 4;
      if (start > body.length) throw tooFew();
      offset = start + (packed ? Math.ceil((page.entries * width) / 8) : body.readUInt32LE(offset));
      if (offset > body.length) throw tooFew();
      const bytes = body.subarray(start, offset);
      return new HybridDecoder(packed ? asPackedRun(bytes, width) : bytes, width);
    };
    const repetitions = levels(this.chunk.leaf.repeats, header[4]);
    const definitions = levels(this.chunk.leaf.defined, header[3]);
    return { ...page, repetitions, definitions, values: body.subarray(offset) };
  }

  async #version2(header: Struct, body: Buffer, size: number): Promise<Page> {
    const room = Math.min(size, body.length);
    const middle = stated(header[6], "the size of a page's levels", room);
    const end = middle + stated(header[5], "the size of a page's levels", room - middle);
    const levels = (most: number, bytes: Buffer): HybridDecoder | undefined =>
      most === 0 ? undefined : new HybridDecoder(bytes, bitWidth(most));
    const rest = body.subarray(end);
    return {
      ...contents(header[1], header[4]),
      repetitions: levels(this.chunk.leaf.repeats, body.subarray(0, middle)),
      definitions: levels(this.chunk.leaf.defined, body.subarray(middle, end)),
      values: header[7] === false ? rest : await this.#decompress(rest, size - end),
    };
  }

  async #decompress(stored: Buffer, size: number): Promise<Buffer> {
    const name = CompressionCodecs[this.chunk.codec] ?? `codec ${this.chunk.codec}`;
    if (name === 'UNCOMPRESSED') return stored;
    // Nothing may be stored as no bytes, which no codec takes.
    if (size === 0) return Buffer.alloc(0);
    if (!(name in CODECS)) throw unsupported(`It is compressed with ${name}`);
    let cause: unknown;
    for (const candidate of CODECS[name as keyof typeof CODECS]) {
      const codec = await loadCodec(candidate);
      try {
        const plain = await codec.decompress(stored, size);
        if (plain.length === size) return asBuffer(plain);
      } catch (error) {
        cause ??= error;
      }
    }
    const detail = cause instanceof Error ? ` (${cause.message})` : '';
    throw malformed(`a ${name} page does not decompress to its stated ${size} bytes${detail}`);
  }

  async #fetch(length: number): Promise<void> {
    const from = this.#position + this.bytes.length;
    if (this.bytes.length >= length || from >= this.end) return;
    const to = Math.min(this.end, Math.max(this.#position + length, from + this.window));
    const more = await this.file.read(from, to);
    this.bytes = this.bytes.length > 0 ? Buffer.concat([this.bytes, more]) : more;
  }

  #take(length: number): Buffer {
    const taken = this.bytes.subarray(0, length);
    this.bytes = this.bytes.subarray(length);
    this.#position += length;
    return taken;
  }
}

function contents(entries: unknown, encoding: number): Omit<Page, 'values'> {
  return {
    isDictionary: false,
    entries: stated(entries, "a page's count of values", 2 ** 31),
    encoding: Encodings[encoding] ?? `number ${encoding}`,
  };
}

/** The deprecated BIT_PACKED fills each byte from the top. This gives it as one endless packed run. */
function asPackedRun(bytes: Buffer, width: number): Buffer {
  const header = [0xff, 0xff, 0xff, 0x7f];
  const run = Buffer.alloc(header.length + bytes.length + 1);
  run.set(header);
  for (let bit = 0; bit < bytes.length * 8; bit++) {
    const target = bit + width - 1 - 2 * (bit % width);
    run[header.length + (target >>> 3)] |=
      ((bytes[bit >>> 3] >> (7 - (bit & 7))) & 1) << (target & 7);
  }
  return run;
}
