/** Each function gives a user's value in the form that a file stores, or throws `Misfit`. */
import { nanosecondsOf } from '../../precise-date.js';
import { NANOS_PER, NANOS_PER_DAY, parseInstant, type TimeUnit } from './instants.js';
import { Misfit, within } from './misfit.js';

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?$/i;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function boolean(value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw new Misfit(value, 'is not a boolean');
}

export function integer(value: unknown, bits: 8 | 16 | 32, signed = true): number {
  const number = typeof value === 'bigint' ? Number(value) : (value as number);
  const span = bits === 32 ? 2 ** 32 : 1 << bits;
  const least = signed ? -span / 2 : 0;
  // Adding 0 turns -0 into 0.
  if (Number.isInteger(number) && number >= least && number < least + span) return number + 0;
  throw new Misfit(value, `is not ${signed ? 'a' : 'an unsigned'} ${bits}-bit integer`);
}

export function long(value: unknown, signed = true): bigint {
  const big = Number.isSafeInteger(value) ? BigInt(value as number) : value;
  if (
    typeof big === 'bigint' &&
    big === (signed ? BigInt.asIntN(64, big) : BigInt.asUintN(64, big))
  ) {
    return big;
  }
  const kind = `${signed ? 'a' : 'an unsigned'} 64-bit integer`;
  throw new Misfit(value, `is not ${kind} (a bigint, or a number below 2^53)`);
}

export function double(value: unknown): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
  throw new Misfit(value, 'is not a number that a double holds');
}

/** Takes a float, or the digits that one prints as: 0.1 fits, and 16777217 does not. */
export function float(value: unknown): number {
  const number = double(value);
  const nearest = Math.fround(number);
  if (Object.is(nearest, number)) return nearest;
  for (let digits = 1; digits <= 9; digits++) {
    if (Number(nearest.toPrecision(digits)) === number) return nearest;
  }
  throw new Misfit(value, 'a 32-bit float would round (Math.fround does so on purpose)');
}

export function string(value: unknown): string {
  if (typeof value !== 'string') throw new Misfit(value, 'is not a string');
  if ((value as string & { isWellFormed(): boolean }).isWellFormed()) return value;
  throw new Misfit(value, 'has half of a surrogate pair, and UTF-8 cannot hold that');
}

export function bytes(value: unknown, length?: number): Uint8Array {
  if (!(value instanceof Uint8Array)) throw new Misfit(value, 'is not a Buffer or Uint8Array');
  if (length === undefined || value.length === length) return value;
  throw new Misfit(value, `is not ${length} bytes long`);
}

export function uuid(value: unknown): Uint8Array {
  if (typeof value !== 'string' || !UUID.test(value)) throw new Misfit(value, 'is not a UUID');
  return Buffer.from(value.replaceAll('-', ''), 'hex');
}

/** The unscaled integer, from text, a number or a bigint. */
export function decimal(value: unknown, precision: number, scale: number): bigint {
  const numeric = ['string', 'number', 'bigint'].includes(typeof value);
  const match = numeric && DECIMAL.exec(String(value));
  if (!match) throw new Misfit(value, 'is not a decimal');
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const shift = scale + Number(exponent) - fraction.length;
  const all = whole + fraction;
  const kept = (shift < 0 ? all.slice(0, shift) : all + '0'.repeat(shift)).replace(/^0+/, '');
  if (kept.length > precision || (shift < 0 && /[1-9]/.test(all.slice(shift)))) {
    throw new Misfit(value, `has more digits than decimal(${precision},${scale}) holds`);
  }
  return BigInt(`${sign}0${kept}`);
}

/** Big-endian two's complement, in `length` bytes or in as few as hold it. */
export function decimalBytes(unscaled: bigint, length?: number): Uint8Array {
  const magnitude = unscaled < 0n ? ~unscaled : unscaled;
  const size = length ?? (magnitude.toString(2).length >> 3) + 1;
  const hex = BigInt.asUintN(size * 8, unscaled).toString(16);
  return Buffer.from(hex.padStart(size * 2, '0'), 'hex');
}

/** Nanoseconds since 1970, from a `Date` or from ISO 8601 text in UTC. */
export function instant(value: unknown): bigint {
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    return BigInt(value.getTime()) * 1_000_000n + BigInt(nanosecondsOf(value));
  }
  const nanos = typeof value === 'string' ? parseInstant(value) : undefined;
  if (nanos === undefined) throw new Misfit(value, 'is not a valid Date, or ISO 8601 text in UTC');
  return nanos;
}

export function timestamp(value: unknown, unit: TimeUnit): bigint {
  return inUnit(value, instant(value), unit);
}

/** Days since 1970. */
export function date(value: unknown): number {
  const nanos = instant(value);
  if (nanos % NANOS_PER_DAY !== 0n) throw new Misfit(value, 'is not midnight in UTC, as a date is');
  const days = Number(nanos / NANOS_PER_DAY);
  if (days !== (days | 0)) throw new Misfit(value, 'is too far from 1970 for a date');
  return days;
}

export function time(value: unknown, unit: TimeUnit): bigint {
  if (value === '24:00:00.000') return inUnit(value, NANOS_PER_DAY, unit);
  const nanos = typeof value === 'string' ? parseInstant(`1970-01-01T${value}Z`) : undefined;
  if (nanos === undefined) throw new Misfit(value, "is not a time of day such as '13:05:00.250'");
  return inUnit(value, nanos, unit);
}

function inUnit(value: unknown, nanos: bigint, unit: TimeUnit): bigint {
  const count = nanos / NANOS_PER[unit];
  if (count * NANOS_PER[unit] !== nanos) throw new Misfit(value, `has digits below ${unit}`);
  if (count !== BigInt.asIntN(64, count))
    throw new Misfit(value, `is too far from 1970 for ${unit}`);
  return count;
}

export function list(value: unknown): ArrayLike<unknown> {
  if (isList(value)) return value;
  throw new Misfit(value, 'is not an array');
}

/** The entries of a `Map` or of a plain object. */
export function entries(value: unknown): [unknown, unknown][] {
  if (value instanceof Map) return [...value];
  if (isRecord(value)) return Object.entries(value);
  throw new Misfit(value, 'is not a Map');
}

/** An object's values in the order of `fields`. A property that is not among them is refused. */
export function fields(value: unknown, indexOf: ReadonlyMap<string, number>): unknown[] {
  if (!isRecord(value)) throw new Misfit(value, 'is not an object with named fields');
  const values = new Array<unknown>(indexOf.size);
  for (const name of Object.keys(value)) {
    const index = indexOf.get(name);
    if (index !== undefined) values[index] = value[name];
    else if (value[name] !== undefined) {
      throw within(name, new Misfit(value[name], 'has no place in the schema'));
    }
  }
  return values;
}

/** Arrays, and typed arrays other than bytes. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  if (Array.isArray(value)) return true;
  return ArrayBuffer.isView(value) && 'length' in value && !(value instanceof Uint8Array);
}

/** Plain objects and instances of users' classes, whose state is in their properties. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}
