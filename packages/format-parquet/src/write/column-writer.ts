import { crc32 } from 'node:zlib';
import { ByteSink } from '@firesteel/core/internal/formats';
import type { ColumnChunk, CompressionCodec, Statistics } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { bitWidth } from '../bit-width.js';
import { compareText } from '../text-order.js';
import type { ColumnType, Physical } from './column-types.js';
import { plainWriter } from './plain.js';

type PageHeader = Parameters<typeof writePageHeader>[1];

export interface Compression {
  readonly name: CompressionCodec;
  compress(bytes: Uint8Array): Uint8Array;
}

/** The defaults of Parquet's Java library. */
const PAGE_BYTES = 2 ** 20;
const PAGE_ENTRIES = 20_000;
const DICTIONARY_BYTES = 2 ** 20;
/** Longer bounds are not worth their place in the footer, where all are held until the end. */
const MAX_BOUND = 4096;

/**
 * Encodes one column. Each page is compressed as it fills and carries a checksum, so only stored
 * bytes wait for the end of the row group. Values go through a dictionary while that pays.
 */
export class ColumnWriter {
  readonly #put: ReturnType<typeof plainWriter>;
  readonly #plain = new ByteSink();
  #repetitions: number[] = [];
  #definitions: number[] = [];
  /** The page's dictionary indexes, or its booleans. */
  #indexes: number[] = [];
  #chunk = this.#newChunk();

  constructor(
    private readonly type: ColumnType,
    private readonly path: string[],
    private readonly defined: number,
    private readonly repeats: number,
    private readonly compression: Compression,
  ) {
    this.#put = plainWriter(type.element);
  }

  /** About the memory that the row group takes so far. */
  get size(): number {
    const levels = this.#definitions.length + this.#repetitions.length + this.#indexes.length;
    const { stored, entries, indexOf } = this.#chunk;
    return stored + entries.length + (indexOf?.size ?? 0) * 48 + this.#plain.length + levels * 8;
  }

  addLevels(repetition: number, definition: number): void {
    const full = this.#definitions.length >= PAGE_ENTRIES || this.#plain.length >= PAGE_BYTES;
    if (full && repetition === 0) this.#endPage();
    if (this.repeats > 0) this.#repetitions.push(repetition);
    this.#definitions.push(definition);
    if (definition < this.defined) this.#chunk.nulls++;
  }

  addValue(repetition: number, value: Physical): void {
    const chunk = this.#chunk;
    this.addLevels(repetition, this.defined);
    let index = chunk.indexOf?.get(value);
    // A Map would take -0 for 0, and would compare bytes by identity.
    const unfit = typeof value === 'object' || Object.is(value, -0);
    if (
      chunk.indexOf &&
      (unfit || (index === undefined && chunk.entries.length > DICTIONARY_BYTES))
    ) {
      this.#leaveDictionary();
    }
    if (index === undefined || !chunk.indexOf) this.#bound(value);
    if (typeof value === 'boolean') {
      this.#indexes.push(Number(value));
    } else if (chunk.indexOf) {
      if (index === undefined) {
        chunk.indexOf.set(value, (index = chunk.distinct++));
        this.#put(chunk.entries, value);
      }
      this.#indexes.push(index);
    } else {
      this.#put(this.#plain, value);
    }
  }

  /** Ends the row group's chunk, which will lie at `offset` in the file. */
  finish(offset: number): { pieces: Uint8Array[]; metadata: ColumnChunk } {
    this.#endPage();
    const chunk = this.#chunk;
    const dataSize = chunk.stored;
    if (chunk.encodings.has('PLAIN_DICTIONARY')) {
      const header = { num_values: chunk.distinct, encoding: 'PLAIN_DICTIONARY' } as const;
      chunk.pieces.unshift(
        this.#page(chunk.entries.take(), {
          type: 'DICTIONARY_PAGE',
          dictionary_page_header: header,
        }),
      );
    }
    this.#chunk = this.#newChunk();
    const meta_data = {
      type: this.type.element.type!,
      encodings: [...chunk.encodings],
      path_in_schema: this.path,
      codec: this.compression.name,
      num_values: BigInt(chunk.count),
      total_uncompressed_size: BigInt(chunk.uncompressed),
      total_compressed_size: BigInt(chunk.stored),
      data_page_offset: BigInt(offset + chunk.stored - dataSize),
      dictionary_page_offset: chunk.stored > dataSize ? BigInt(offset) : undefined,
      statistics: statistics(chunk),
    };
    return { pieces: chunk.pieces, metadata: { file_offset: 0n, meta_data } };
  }

  #newChunk() {
    return {
      pieces: [] as Uint8Array[],
      encodings: new Set<'RLE' | 'PLAIN' | 'PLAIN_DICTIONARY'>(['RLE']),
      count: 0,
      nulls: 0,
      stored: 0,
      uncompressed: 0,
      min: undefined as Physical | undefined,
      max: undefined as Physical | undefined,
      hasNaN: false,
      /** Gone once the chunk has left its dictionary. */
      indexOf: new Map() as Map<Physical, number> | undefined,
      distinct: 0,
      entries: new ByteSink(),
    };
  }

  #bound(value: Physical): void {
    const chunk = this.#chunk;
    // The user may fill the same buffer again.
    const keep = (): Physical => (typeof value === 'object' ? new Uint8Array(value) : value);
    if (Number.isNaN(value)) chunk.hasNaN = true;
    else if (chunk.min === undefined) chunk.min = chunk.max = keep();
    else if (compare(value, chunk.max!) > 0) chunk.max = keep();
    else if (compare(value, chunk.min) < 0) chunk.min = keep();
  }

  /** Writes the page's values so far as they are, and all that follow in the chunk. */
  #leaveDictionary(): void {
    const entries = [...this.#chunk.indexOf!.keys()];
    for (const index of this.#indexes) this.#put(this.#plain, entries[index]);
    this.#indexes = [];
    this.#chunk.indexOf = undefined;
  }

  #endPage(): void {
    const chunk = this.#chunk;
    const count = this.#definitions.length;
    if (count === 0) return;
    const isBoolean = this.type.element.type === 'BOOLEAN';
    // The first page shows whether values recur.
    if (chunk.indexOf && chunk.count === 0 && chunk.distinct > this.#indexes.length * 0.9) {
      this.#leaveDictionary();
    }
    const body = new ByteWriter(this.#plain.length + 1024);
    if (this.repeats > 0) writeLevels(body, this.#repetitions, this.repeats);
    if (this.defined > 0) writeLevels(body, this.#definitions, this.defined);
    const encoding = !isBoolean && this.#indexes.length > 0 ? 'PLAIN_DICTIONARY' : 'PLAIN';
    if (isBoolean) {
      const bits = new Uint8Array(Math.ceil(this.#indexes.length / 8));
      this.#indexes.forEach((bit, i) => (bits[i >>> 3] |= bit << (i & 7)));
      body.appendBytes(bits);
    } else if (encoding === 'PLAIN') {
      body.appendBytes(this.#plain.buffer.subarray(0, this.#plain.length));
    } else {
      const width = Math.max(1, bitWidth(chunk.distinct - 1));
      body.appendUint8(width);
      writeRleBitPackedHybrid(body, this.#indexes, width);
    }
    const data_page_header = {
      num_values: count,
      encoding,
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    } as const;
    chunk.pieces.push(this.#page(body.getBytes(), { type: 'DATA_PAGE', data_page_header }));
    chunk.encodings.add(encoding);
    chunk.count += count;
    this.#plain.length = 0;
    [this.#repetitions, this.#definitions, this.#indexes] = [[], [], []];
  }

  #page(body: Uint8Array, fields: Omit<PageHeader, `${string}_size`>): Uint8Array {
    const stored = this.compression.compress(body);
    const header = new ByteWriter(64);
    writePageHeader(header, {
      ...fields,
      uncompressed_page_size: body.length,
      compressed_page_size: stored.length,
      crc: crc32(stored) | 0,
    });
    this.#chunk.stored += header.offset + stored.length;
    this.#chunk.uncompressed += header.offset + body.length;
    return Buffer.concat([header.getBytes(), stored]);
  }
}

function statistics(chunk: {
  min?: Physical;
  max?: Physical;
  hasNaN: boolean;
  nulls: number;
}): Statistics {
  const { min, max, hasNaN, nulls } = chunk;
  const long = [min, max].some((bound) => ((bound as string | undefined)?.length ?? 0) > MAX_BOUND);
  // Spark takes NaN for the greatest number, so bounds that left one out would make it lose rows.
  if (hasNaN || long) return { null_count: BigInt(nulls) };
  return {
    null_count: BigInt(nulls),
    min_value: min === 0 ? -0 : min,
    max_value: max === 0 ? 0 : max,
  };
}

function compare(a: Physical, b: Physical): number {
  if (typeof a === 'string') return compareText(a, b as string);
  if (typeof a === 'object') return Buffer.compare(a, b as Uint8Array);
  return a === b ? 0 : (a as number) < (b as number) ? -1 : 1;
}

function writeLevels(body: ByteWriter, levels: number[], most: number): void {
  const start = body.index;
  body.appendUint32(0);
  const size = writeRleBitPackedHybrid(body, levels, bitWidth(most));
  body.view.setUint32(start, size, true);
}
