import { inspect } from 'node:util';
import { badArgument } from './options.js';

/**
 * A `Date` with digits below the millisecond. Parquet and Avro give one for each timestamp that a
 * plain `Date` would round. The digits survive a shuffle, and count when keys are compared.
 */
export class PreciseDate extends Date {
  /** From 0 to 999,999: what lies past `getTime()`. */
  readonly nanoseconds: number;

  constructor(milliseconds: number, nanoseconds = 0) {
    super(milliseconds);
    if (!Number.isInteger(nanoseconds) || nanoseconds < 0 || nanoseconds > 999_999) {
      throw badArgument("A PreciseDate's nanoseconds", 'from 0 to 999999', nanoseconds);
    }
    this.nanoseconds = nanoseconds;
  }

  /** With six or nine decimals. `toJSON` follows it. */
  override toISOString(): string {
    const digits = String(this.nanoseconds).padStart(6, '0').replace(/000$/, '');
    return `${super.toISOString().slice(0, -1)}${digits}Z`;
  }

  [inspect.custom](): string {
    return Number.isNaN(this.getTime()) ? 'Invalid Date' : this.toISOString();
  }
}

/** What a date holds below the millisecond. */
export function nanosecondsOf(date: Date): number {
  return date instanceof PreciseDate ? date.nanoseconds : 0;
}
