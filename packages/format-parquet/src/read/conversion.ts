import { isAscii } from 'node:buffer';
import type { ValueMaker } from '@firesteel/core/internal/formats';
import { PreciseDate } from '@firesteel/core/plugin';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import type { Slices, Stored } from './encodings.js';
import type { LeafType } from './leaf-type.js';

/** One column's values for some rows. Numbers stay in typed arrays until they are put in a row. */
export type Vector = ArrayLike<unknown>;
export type Convert = (stored: Stored) => Vector;

const JULIAN_DAY_OF_1970 = 2_440_588;
const MICROS_PER_DAY = 86_400_000_000;
/** Values shorter than this are cut from one string. Longer ones would keep much of it alive. */
const SHORT_TEXT = 64;

/** From a column's physical values to the ones that users get. */
export function converter({ physical, meaning }: LeafType, values: ValueMaker): Convert {
  switch (meaning.is) {
    case 'text':
      return (stored) => texts(stored as Slices, values);
    case 'uuid':
      return eachSlice((bytes, start) => values.uuid(bytes, start));
    case 'duration':
      return eachSlice((bytes, start) => values.duration(bytes, start));
    case 'float16':
      return eachSlice((bytes, start, end) => parseFloat16(bytes.subarray(start, end)));
    case 'date':
      return eachNumber((days) => values.date(days as number));
    case 'time':
      return eachNumber((count) => values.time(count, meaning.unit));
    case 'timestamp':
      if (physical === 'INT64') return eachNumber((count) => values.timestamp(count, meaning.unit));
      return physical === 'INT96'
        ? eachSlice((bytes, start) => julianTimestamp(bytes, start, values))
        : eachSlice((bytes, start) => values.timestamp(int96At(bytes, start), meaning.unit));
    case 'decimal':
      return physical.startsWith('INT')
        ? eachNumber((unscaled) => values.decimal(unscaled, meaning.scale))
        : eachSlice((bytes, start, end) =>
            values.decimal(bytes.subarray(start, end), meaning.scale),
          );
    case 'unsigned':
      return physical === 'INT32'
        ? (stored) => new Uint32Array(stored as Int32Array)
        : eachNumber((value) => values.long(BigInt.asUintN(64, value as bigint)));
  }
  if (physical === 'BOOLEAN') return eachNumber((bit) => bit === 1);
  if (physical.endsWith('BYTE_ARRAY')) {
    return eachSlice((bytes, start, end) => Buffer.from(bytes.subarray(start, end)));
  }
  if (physical === 'INT64' && values.longsAsNumbers) {
    return (stored) => numbers(stored as BigInt64Array, values);
  }
  return (stored) => stored as Vector;
}

/** A dictionary's entry for one row. Rows must not share an object that a user could change. */
export function copyOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof PreciseDate) return new PreciseDate(value.getTime(), value.nanoseconds);
  if (value instanceof Date) return new Date(value.getTime());
  return value instanceof Uint8Array ? Buffer.from(value) : { ...value };
}

function eachNumber(convert: (value: number | bigint) => unknown): Convert {
  return (stored) => {
    const input = stored as Int32Array | BigInt64Array;
    const output = new Array<unknown>(input.length);
    for (let i = 0; i < input.length; i++) output[i] = convert(input[i]);
    return output;
  };
}

function eachSlice(convert: (bytes: Buffer, start: number, end: number) => unknown): Convert {
  return (stored) => {
    const { bytes, starts, ends } = stored as Slices;
    const output = new Array<unknown>(starts.length);
    for (let i = 0; i < starts.length; i++) output[i] = convert(bytes, starts[i], ends[i]);
    return output;
  };
}

/** Short ASCII values, the usual case, take one call into Node and not one each. */
function texts({ bytes, starts, ends }: Slices, values: ValueMaker): string[] {
  const count = starts.length;
  const output = new Array<string>(count);
  const first = starts[0];
  const span = bytes.subarray(first, ends[count - 1]);
  if (span.length < count * SHORT_TEXT && isAscii(span)) {
    const all = span.toString('latin1');
    for (let i = 0; i < count; i++) output[i] = all.slice(starts[i] - first, ends[i] - first);
  } else {
    for (let i = 0; i < count; i++) output[i] = values.text(bytes, starts[i], ends[i]);
  }
  return output;
}

/** Joins each value's halves without making a bigint. */
function numbers(longs: BigInt64Array, values: ValueMaker): Vector {
  const halves = new Int32Array(longs.buffer, longs.byteOffset, longs.length * 2);
  const small = new Int32Array(longs.length);
  let i = 0;
  for (; i < longs.length && halves[2 * i + 1] === halves[2 * i] >> 31; i++)
    small[i] = halves[2 * i];
  if (i === longs.length) return small;
  const output = new Float64Array(longs.length);
  for (i = 0; i < longs.length; i++) {
    const value = halves[2 * i + 1] * 2 ** 32 + (halves[2 * i] >>> 0);
    output[i] = Number.isSafeInteger(value) ? value : (values.long(longs[i]) as number);
  }
  return output;
}

/** A timestamp of 12 fixed bytes is a plain count, signed and little-endian. */
function int96At(bytes: Buffer, start: number): bigint {
  return (BigInt(bytes.readInt32LE(start + 8)) << 64n) + bytes.readBigUInt64LE(start);
}

/** INT96: nanoseconds in the day, then the Julian day. */
function julianTimestamp(bytes: Buffer, start: number, values: ValueMaker): unknown {
  const days = bytes.readInt32LE(start + 8) - JULIAN_DAY_OF_1970;
  const nanos = bytes.readInt32LE(start + 4) * 2 ** 32 + bytes.readUInt32LE(start);
  // 100,000 days of microseconds are exact in a double.
  if (Math.abs(days) < 100_000 && Math.abs(nanos) < 2 ** 47 && nanos % 1000 === 0) {
    return values.timestamp(days * MICROS_PER_DAY + nanos / 1000, 'micros');
  }
  // Spark's microseconds overflow as it writes a far date, and overflow back as it reads one.
  const exact = bytes.readBigInt64LE(start);
  const micros = BigInt.asIntN(64, BigInt(days) * BigInt(MICROS_PER_DAY) + exact / 1000n);
  return values.timestamp(micros * 1000n + (exact % 1000n), 'nanos');
}
