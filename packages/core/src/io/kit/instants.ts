/** ISO 8601 text to and from nanoseconds since 1970, for any year. */

export type TimeUnit = 'millis' | 'micros' | 'nanos';

export const NANOS_PER = { millis: 1_000_000n, micros: 1000n, nanos: 1n };
export const MILLIS_PER_DAY = 86_400_000;
export const NANOS_PER_DAY = 86_400_000_000_000n;

/** The calendar repeats every 400 years, so a far instant can be moved to where `Date` works. */
const NANOS_PER_ERA = 146_097n * NANOS_PER_DAY;

const INSTANT = /^([+-]\d{6,10}|\d{4})(-\d\d-\d\d)(?:T(\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?Z)?$/;

/** Division that rounds down, also before 1970. */
export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  return dividend / divisor - (dividend % divisor < 0n ? 1n : 0n);
}

export function formatInstant(nanos: bigint): string {
  const eras = floorDivide(nanos, NANOS_PER_ERA);
  const near = nanos - eras * NANOS_PER_ERA;
  const text = new Date(Number(near / 1_000_000n)).toISOString();
  const year = Number(text.slice(0, 4)) + Number(eras) * 400;
  const yearText =
    year >= 0 && year <= 9999
      ? String(year).padStart(4, '0')
      : (year < 0 ? '-' : '+') + String(Math.abs(year)).padStart(6, '0');
  const digits = String(near % 1_000_000n).padStart(6, '0');
  return `${yearText}${text.slice(4, -1)}${digits.replace(/(000)+$/, '')}Z`;
}

/** A day, or an instant in UTC. `undefined` if the text is neither. */
export function parseInstant(text: string): bigint | undefined {
  const match = INSTANT.exec(text);
  if (!match) return undefined;
  const [, year, day, time = '00:00:00', fraction = ''] = match;
  const eras = Math.floor((Number(year) - 2000) / 400);
  const near = `${Number(year) - eras * 400}${day}T${time}.000Z`;
  const date = new Date(near);
  // Date takes 31 February, and moves it on to March.
  if (date.toJSON() !== near) return undefined;
  const nanos = BigInt(date.getTime()) * 1_000_000n + BigInt(fraction.padEnd(9, '0'));
  return nanos + BigInt(eras) * NANOS_PER_ERA;
}
