import { isUtf8 } from 'node:buffer';
import { PreciseDate } from '../../precise-date.js';
import type { IoContext } from '../formats.js';
import { checkChoice } from '../option-checks.js';
import type { ValueOptions } from '../options/typed-values.js';
import { decimal as unscaledOf } from './fit.js';
import {
  floorDivide,
  formatInstant,
  MILLIS_PER_DAY,
  NANOS_PER,
  NANOS_PER_DAY,
  type TimeUnit,
} from './instants.js';
import { Misfit } from './misfit.js';

export const VALUE_OPTIONS = ['int64', 'decimals', 'timestamps', 'invalidBytes'] as const;

/** How far from 1970 a `Date` reaches. */
const MAX_MILLIS = 8.64e15;
/** Far above any real decimal. Turning bytes into digits takes more than linear time. */
const MAX_DECIMAL_DIGITS = 1000;

/** Turns what a file stores into the values that users get. It never rounds: it throws `Misfit`. */
export class ValueMaker {
  readonly longsAsNumbers: boolean;
  readonly #decimalsAsNumbers: boolean;
  readonly #timestampsAsText: boolean;
  readonly #replaceInvalid: boolean;
  readonly #warn: (message: string) => void;

  /** Refuses a wrong option now, on the driver, and not later in a task. */
  static check(options: ValueOptions): void {
    new ValueMaker(options);
  }

  constructor(options: ValueOptions, context?: Pick<IoContext, 'warn'>) {
    const { int64, decimals, timestamps, invalidBytes } = options;
    this.longsAsNumbers = checkChoice('int64', int64, ['bigint', 'number']) === 'number';
    this.#decimalsAsNumbers = checkChoice('decimals', decimals, ['string', 'number']) === 'number';
    this.#timestampsAsText = checkChoice('timestamps', timestamps, ['date', 'string']) === 'string';
    this.#replaceInvalid =
      checkChoice('invalidBytes', invalidBytes, ['error', 'replace']) === 'replace';
    this.#warn = (message) => context?.warn(message);
  }

  long(value: bigint | number): bigint | number {
    if (!this.longsAsNumbers) return BigInt(value);
    const number = Number(value);
    if (Number.isSafeInteger(number)) return number;
    throw new Misfit(value, "a number could round: leave out { int64: 'number' } to get bigints");
  }

  /** From the unscaled integer, or its big-endian two's complement bytes. */
  decimal(stored: bigint | number | Buffer, scale: number): string | number {
    if (Math.abs(scale) > MAX_DECIMAL_DIGITS) {
      throw new Misfit(stored, `has a scale above the limit of ${MAX_DECIMAL_DIGITS}`);
    }
    const unscaled = typeof stored === 'object' ? twosComplement(stored) : stored;
    if (scale < 0) return this.decimal(BigInt(unscaled) * 10n ** BigInt(-scale), 0);
    const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
    const plain = scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits;
    const text = unscaled < 0 ? `-${plain}` : plain;
    if (!this.#decimalsAsNumbers) return text;
    const number = Number(text);
    // A double keeps any 15 digits.
    if (digits.length <= 15 || printsAs(number, BigInt(unscaled), scale)) return number;
    throw new Misfit(text, "a number would round: leave out { decimals: 'number' } to get text");
  }

  timestamp(count: bigint | number, unit: TimeUnit): Date | string {
    const number = Number(count);
    if (Math.abs(number) <= MAX_MILLIS && !this.#timestampsAsText) {
      const perMilli = unit === 'millis' ? 1 : unit === 'micros' ? 1000 : 1_000_000;
      const rest = ((number % perMilli) + perMilli) % perMilli;
      return dateAt((number - rest) / perMilli, rest * (1_000_000 / perMilli));
    }
    const nanos = BigInt(count) * NANOS_PER[unit];
    if (this.#timestampsAsText) return formatInstant(nanos);
    const millis = floorDivide(nanos, 1_000_000n);
    if (Math.abs(Number(millis)) <= MAX_MILLIS) {
      return dateAt(Number(millis), Number(nanos - millis * 1_000_000n));
    }
    this.#warn('A timestamp lies beyond the years that a Date holds. It is read as ISO 8601 text.');
    return formatInstant(nanos);
  }

  /** Midnight in UTC. */
  date(days: number): Date | string {
    if (this.#timestampsAsText) return formatInstant(BigInt(days) * NANOS_PER_DAY).split('T')[0];
    const millis = days * MILLIS_PER_DAY;
    return this.timestamp(
      Math.abs(millis) > MAX_MILLIS ? BigInt(days) * 86_400_000n : millis,
      'millis',
    );
  }

  /** A time of day, such as `'13:05:00.250'`. */
  time(count: bigint | number, unit: TimeUnit): string {
    const nanos = BigInt(count) * NANOS_PER[unit];
    if (nanos === NANOS_PER_DAY) return '24:00:00.000';
    if (nanos < 0n || nanos > NANOS_PER_DAY) throw new Misfit(count, 'is not a time of day');
    return formatInstant(nanos).slice('1970-01-01T'.length, -1);
  }

  text(bytes: Buffer, start: number, end: number): string {
    const text = bytes.toString('utf8', start, end);
    if (this.#replaceInvalid || !text.includes('\ufffd')) return text;
    const stored = bytes.subarray(start, end);
    if (isUtf8(stored)) return text;
    throw new Misfit(stored, "is not UTF-8: { invalidBytes: 'replace' } reads it all the same");
  }

  uuid(bytes: Buffer, start: number): string {
    const hex = bytes.toString('hex', start, start + 16);
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  }

  /** Parquet's INTERVAL and Avro's duration. */
  duration(bytes: Buffer, start: number): { months: number; days: number; milliseconds: number } {
    return {
      months: bytes.readUInt32LE(start),
      days: bytes.readUInt32LE(start + 4),
      milliseconds: bytes.readUInt32LE(start + 8),
    };
  }
}

function dateAt(millis: number, nanos: number): Date {
  return nanos === 0 ? new Date(millis) : new PreciseDate(millis, nanos);
}

function twosComplement(bytes: Buffer): bigint {
  if (bytes.length > MAX_DECIMAL_DIGITS / 2) throw new Misfit(bytes, 'is too long for a decimal');
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
}

function printsAs(number: number, unscaled: bigint, scale: number): boolean {
  try {
    return unscaledOf(number, Infinity, scale) === unscaled;
  } catch {
    return false;
  }
}
