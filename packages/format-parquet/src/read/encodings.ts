import { MAX_BLOCK_BYTES } from '@firesteel/core/internal/formats';
import { FiresteelError } from '@firesteel/core/plugin';
import { alpDecode } from 'hyparquet/src/alp.js';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { malformed, stated, unsupported } from './faults.js';
import { HybridDecoder, tooFew } from './hybrid.js';
import type { LeafType } from './leaf-type.js';
import { ThriftReader } from './thrift.js';

/** Values that are stretches of one buffer. */
export interface Slices {
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}
type Numbers = Int32Array | BigInt64Array | Float32Array | Float64Array;
/** Values in their physical type. Booleans are 0 and 1. */
export type Stored = Numbers | Slices;
/** Gives a page's next `count` values. */
export type TakeStored = (count: number) => Stored;

const ARRAYS = {
  INT32: Int32Array,
  INT64: BigInt64Array,
  FLOAT: Float32Array,
  DOUBLE: Float64Array,
};
/** For the encodings that are unpacked a page at a time, and can claim many values in few bytes. */
const MAX_UNPACKED = 2 ** 24;

/** Every encoding of values but the dictionary's. `entries` counts the page's nulls too. */
export function storedValues(
  encoding: string,
  bytes: Buffer,
  type: LeafType,
  entries: number,
): TakeStored {
  const { physical, width } = type;
  const cursor = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  if (encoding === 'PLAIN') return plain(bytes, type);
  if (encoding === 'BYTE_STREAM_SPLIT' && width > 0) return plain(joinStreams(bytes, width), type);
  if (encoding === 'RLE' && physical === 'BOOLEAN') {
    const decoder = new HybridDecoder(bytes.subarray(4), 1);
    return (count) => {
      const values = new Int32Array(count);
      decoder.read(values, count);
      return values;
    };
  }
  if (encoding === 'DELTA_BINARY_PACKED' && (physical === 'INT32' || physical === 'INT64')) {
    return inTurn(deltas(bytes, cursor, entries, physical));
  }
  if (encoding === 'ALP' && (physical === 'FLOAT' || physical === 'DOUBLE')) {
    return inTurn(
      alpDecode(cursor, unpackable(bytes.readUInt32LE(3), entries), physical) as Numbers,
    );
  }
  if (/^DELTA_.*BYTE_ARRAY$/.test(encoding) && physical.endsWith('BYTE_ARRAY')) {
    const lengths = (): TakeStored => inTurn(deltas(bytes, cursor, entries, 'INT32'));
    const prefixes = encoding === 'DELTA_BYTE_ARRAY' ? lengths() : undefined;
    return prefixed(prefixes, lengths(), bytes.subarray(cursor.offset), width);
  }
  throw unsupported(`A page holds ${physical} in the encoding ${encoding}`);
}

function plain(bytes: Buffer, { physical, width }: LeafType): TakeStored {
  if (physical in ARRAYS) {
    const aligned = bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
    const TypedArray = ARRAYS[physical as keyof typeof ARRAYS];
    const length = Math.floor(bytes.length / width);
    return inTurn(new TypedArray(aligned.buffer as ArrayBuffer, aligned.byteOffset, length));
  }
  let offset = 0;
  if (physical === 'BOOLEAN') {
    return (count) => {
      if (offset + count > bytes.length * 8) throw tooFew();
      const values = new Int32Array(count);
      for (let i = 0; i < count; i++, offset++)
        values[i] = (bytes[offset >>> 3] >> (offset & 7)) & 1;
      return values;
    };
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return (count) => {
    if (count * (width || 4) > bytes.length - offset) throw tooFew();
    const starts = new Int32Array(count);
    const ends = new Int32Array(count);
    let at = offset;
    for (let i = 0; i < count; i++) {
      const start = width ? at : at + 4;
      if (start > bytes.length) throw tooFew();
      at = start + (width || view.getUint32(at, true));
      if (at > bytes.length) throw tooFew();
      starts[i] = start;
      ends[i] = at;
    }
    offset = at;
    return { bytes, starts, ends };
  };
}

function inTurn(values: Numbers): TakeStored {
  let next = 0;
  return (count) => {
    if (count > values.length - next) throw tooFew();
    return values.subarray(next, (next += count));
  };
}

function joinStreams(bytes: Buffer, width: number): Buffer {
  const count = bytes.length / width;
  if (!Number.isInteger(count)) throw malformed("a page's byte streams differ in length");
  const joined = Buffer.allocUnsafeSlow(bytes.length);
  for (let stream = 0; stream < width && count > 0; stream++) {
    for (let i = 0; i < count; i++) joined[i * width + stream] = bytes[stream * count + i];
  }
  return joined;
}

/** hyparquet trusts the header, so it is checked first. */
function deltas(
  bytes: Buffer,
  cursor: { view: DataView; offset: number },
  entries: number,
  physical: 'INT32' | 'INT64',
): Int32Array | BigInt64Array {
  const header = new ThriftReader(bytes, cursor.offset);
  const blockSize = stated(header.varint(), 'the size of a block of deltas', MAX_UNPACKED);
  const miniblocks = stated(header.varint(), 'a count of miniblocks', blockSize);
  const count = unpackable(header.varint(), entries);
  const blocks = Math.ceil(Math.max(0, count - 1) / blockSize);
  if ((blockSize / miniblocks) % 8 !== 0 || blocks * (1 + miniblocks) > bytes.length)
    throw tooFew();
  const values = new ARRAYS[physical](count);
  deltaBinaryUnpack(cursor, count, values);
  return values;
}

function unpackable(count: number, entries: number): number {
  if (stated(count, "a page's count of values", entries) <= MAX_UNPACKED) return count;
  throw new FiresteelError('ERR_LIMIT', `A page packs more than ${MAX_UNPACKED} values.`);
}

/** Each value is a prefix of the one before it, if there are prefixes, and its own suffix. */
function prefixed(
  takePrefixes: TakeStored | undefined,
  takeSuffixes: TakeStored,
  source: Buffer,
  width: number,
): TakeStored {
  let previous = source.subarray(0, 0);
  let offset = 0;
  return (count) => {
    const suffixes = takeSuffixes(count) as Int32Array;
    const prefixes = (takePrefixes?.(count) ?? new Int32Array(count)) as Int32Array;
    const starts = new Int32Array(count);
    const ends = new Int32Array(count);
    let total = 0;
    for (let i = 0, length = previous.length, read = offset; i < count; i++) {
      const prefix = stated(prefixes[i], 'the length of a prefix', length);
      read += stated(suffixes[i], 'the length of a value', source.length - read);
      length = prefix + suffixes[i];
      if (width > 0 && length !== width) throw malformed('a value lacks its fixed length');
      starts[i] = total;
      ends[i] = total += length;
    }
    if (total > MAX_BLOCK_BYTES) {
      throw new FiresteelError('ERR_LIMIT', 'A batch of values is above the limit of 512 MiB.');
    }
    const bytes = Buffer.allocUnsafe(total);
    for (let i = 0; i < count; i++) {
      if (i === 0) previous.copy(bytes, 0, 0, prefixes[0]);
      else bytes.copyWithin(starts[i], starts[i - 1], starts[i - 1] + prefixes[i]);
      for (let at = starts[i] + prefixes[i]; at < ends[i]; at++) bytes[at] = source[offset++];
    }
    if (count > 0) previous = bytes.subarray(starts[count - 1]);
    return { bytes, starts, ends };
  };
}
