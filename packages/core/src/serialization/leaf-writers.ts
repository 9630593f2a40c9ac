// Columns of primitives. Each writer returns false, having written nothing, if a value does not fit.
import { type ByteWriter, putFloat64 } from './byte-writer.js';
import { isWide } from './text.js';
import { constantCode, Kind } from './wire.js';

export function writeConstants(out: ByteWriter, values: readonly unknown[]): boolean {
  for (let i = 0; i < values.length; i++) if (constantCode(values[i]) < 0) return false;
  out.byte(Kind.CONSTANTS);
  const at = out.claim(values.length);
  const { bytes } = out;
  for (let i = 0; i < values.length; i++) bytes[at + i] = constantCode(values[i]);
  return true;
}

/** Reused, for a typed array costs more to make than a small column does to write. */
const SCRATCH_LENGTH = 1 << 16;
let numberScratch: Float64Array | undefined;
let sizeScratch: Uint32Array | undefined;

function numbersFor(count: number): Float64Array {
  if (count > SCRATCH_LENGTH) return new Float64Array(count);
  return (numberScratch ??= new Float64Array(SCRATCH_LENGTH));
}

/** Room for the sizes of a column's items, good until the next call. */
export function sizesFor(count: number): Uint32Array {
  if (count > SCRATCH_LENGTH) return new Uint32Array(count);
  return (sizeScratch ??= new Uint32Array(SCRATCH_LENGTH));
}

export function writeNumbers(out: ByteWriter, values: readonly unknown[]): boolean {
  const numbers = numbersFor(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'number') return false;
    numbers[i] = value;
  }
  writeNarrowest(out, numbers, values.length);
  return true;
}

/** The items of all the lists as one column, without an array of boxed numbers on the way. */
export function writeNumberLists(
  out: ByteWriter,
  lists: readonly unknown[][],
  total: number,
): boolean {
  if (typeof lists.find((list) => list.length > 0)?.at(0) !== 'number') return false;
  const numbers = numbersFor(total);
  let count = 0;
  for (let i = 0; i < lists.length; i++) {
    const list = lists[i];
    for (let j = 0; j < list.length; j++) {
      const value = list.at(j);
      if (typeof value !== 'number') return false;
      numbers[count++] = value;
    }
  }
  writeNarrowest(out, numbers, total);
  return true;
}

function writeNarrowest(out: ByteWriter, numbers: Float64Array, count: number): void {
  let magnitudes = 0;
  for (let i = 0; i < count; i++) {
    const value = numbers[i];
    const whole = value | 0;
    if (whole !== value || (whole === 0 && 1 / value < 0)) return writeFloats(out, numbers, count);
    magnitudes |= whole ^ (whole >> 31);
  }
  const width = magnitudes < 0x80 ? 1 : magnitudes < 0x8000 ? 2 : 4;
  out.byte(width === 1 ? Kind.INT8 : width === 2 ? Kind.INT16 : Kind.INT32);
  const at = out.claim(width * count);
  const { view } = out;
  if (width === 1) for (let i = 0; i < count; i++) view.setInt8(at + i, numbers[i]);
  else if (width === 2) for (let i = 0; i < count; i++) view.setInt16(at + 2 * i, numbers[i], true);
  else for (let i = 0; i < count; i++) view.setInt32(at + 4 * i, numbers[i], true);
}

function writeFloats(out: ByteWriter, numbers: Float64Array, count: number): void {
  out.byte(Kind.FLOAT64);
  const at = out.claim(8 * count);
  const { view } = out;
  for (let i = 0; i < count; i++) putFloat64(view, at + 8 * i, numbers[i]);
}

export function writeBigInts(out: ByteWriter, values: readonly unknown[]): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'bigint' || BigInt.asIntN(64, value) !== value) return false;
  }
  out.byte(Kind.BIGINT64);
  const at = out.claim(8 * values.length);
  const { view } = out;
  for (let i = 0; i < values.length; i++) view.setBigInt64(at + 8 * i, values[i] as bigint, true);
  return true;
}

/** Words are copied fastest by a plain loop. */
const MAX_LOOPED_AVERAGE = 12;
/** Joining saves a call into Node for each string, but copies them: it pays for short ones. */
const MAX_JOINED_AVERAGE = 256;
const MAX_JOINED_LENGTH = 1 << 24;

/** The strings must be all Latin-1 or all not, so that a rare wide one does not double the rest. */
export function writeStrings(out: ByteWriter, values: readonly unknown[]): boolean {
  const sizes = sizesFor(values.length);
  let total = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'string') return false;
    total += sizes[i] = value.length;
  }
  const strings = values as readonly string[];
  if (total <= MAX_LOOPED_AVERAGE * values.length && writeShortLatin1(out, strings, sizes))
    return true;
  const joined = total <= Math.min(MAX_JOINED_LENGTH, MAX_JOINED_AVERAGE * values.length);
  const pieces = joined ? [strings.join('')] : strings;
  const wide = pieces.some(isWide);
  if (wide && !strings.every(isWide)) return false;
  out.byte(wide ? Kind.UTF16 : Kind.LATIN1);
  out.extents(sizes, values.length);
  for (const piece of pieces) out.characters(piece, wide);
  return true;
}

function writeShortLatin1(
  out: ByteWriter,
  strings: readonly string[],
  sizes: Uint32Array,
): boolean {
  const start = out.length;
  out.byte(Kind.LATIN1);
  let at = out.claim(out.extents(sizes, strings.length));
  const { bytes } = out;
  let codes = 0;
  for (let i = 0; i < strings.length && codes <= 0xff; i++) {
    const text = strings[i];
    for (let j = 0; j < text.length; j++) codes |= bytes[at++] = text.charCodeAt(j);
  }
  if (codes > 0xff) out.length = start;
  return codes <= 0xff;
}
