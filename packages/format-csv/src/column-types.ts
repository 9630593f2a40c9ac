import { type CsvValues, PreciseDate } from '@firesteel/core/plugin';

/** A value that does not have its column's type. The message completes "which …". */
export class Mismatch {
  constructor(readonly reason: string) {}
}

export interface NumberStyle {
  readonly decimal: '.' | ',' | undefined;
  readonly separator: string;
}

/** Converts text that is trimmed and not empty. */
type Converter = (text: string, style: NumberStyle) => unknown;

const INTEGER = /^[+-]?\d+$/;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const NOT_FINITE = /^([+-]?)(?:inf(?:inity)?|(nan))$/i;
const MAYBE_THOUSANDS = /^[+-]?[1-9]\d{0,2}\.\d{3}$/;
const ISO_DATE =
  /^(\d{4}|[+-]\d{6})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/;

export const CONVERTERS: Record<Exclude<keyof CsvValues, 'string'>, Converter> = {
  number(written, { decimal, separator }) {
    if (decimal === ',' && written.includes('.'))
      throw new Mismatch('has a point, though the decimal mark is a comma');
    const text = decimal === ',' ? written.replace(',', '.') : written;
    if (!DECIMAL.test(text)) return notFinite(text);
    if (!decimal && separator === ';' && MAYBE_THOUSANDS.test(text)) {
      throw new Mismatch(
        "could mean thousands in a file with semicolons. Say which with { decimal: '.' } or { decimal: ',' }",
      );
    }
    const value = Number(text);
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
    if (!Number.isFinite(value)) throw new Mismatch('is too large for a number');
    // A large number that JavaScript printed comes back as it was.
    if (INTEGER.test(text) && String(value) !== text && BigInt(value) !== BigInt(text))
      throw wouldRound();
    return value;
  },

  integer(text) {
    const value = Number(digitsOf(text));
    if (!Number.isSafeInteger(value)) throw wouldRound();
    return value;
  },

  bigint: (text) => BigInt(digitsOf(text)),

  boolean(text) {
    if (/^(?:true|t|yes|y|1)$/i.test(text)) return true;
    if (/^(?:false|f|no|n|0)$/i.test(text)) return false;
    throw new Mismatch('is neither true nor false');
  },

  date(text) {
    const match = ISO_DATE.exec(text);
    if (!match) {
      throw new Mismatch(
        'is not an ISO date such as 2024-02-01 or 2024-02-01T09:30:00Z. Read other forms as text, and convert them with map',
      );
    }
    const [
      ,
      year,
      month,
      day,
      time = '00:00',
      seconds = '00',
      fraction = '',
      hours,
      minutes = '00',
    ] = match;
    const digits = fraction.padEnd(9, '0');
    const zone = hours ? `${hours}:${minutes}` : 'Z';
    const moment = Date.parse(
      `${year}-${month}-${day}T${time}:${seconds}.${digits.slice(0, 3)}${zone}`,
    );
    // Date.parse turns 30 February into March.
    if (
      Number.isNaN(moment) ||
      (+day > 28 && new Date(`${year}-${month}-${day}`).getUTCDate() !== +day)
    ) {
      throw new Mismatch('is a date or time that does not exist');
    }
    const nanoseconds = Number(digits.slice(3));
    return nanoseconds > 0 ? new PreciseDate(moment, nanoseconds) : new Date(moment);
  },
};

/** pandas writes `1.0` in a column of integers that has gaps. `1.000` could be a thousand. */
function digitsOf(text: string): string {
  if (INTEGER.test(text)) return text;
  if (/^[+-]?\d+[.,]00?$/.test(text)) return text.replace(/[.,]0+/, '');
  throw new Mismatch('is not an integer');
}

function notFinite(text: string): number {
  const match = NOT_FINITE.exec(text);
  if (match) return match[2] ? NaN : Number(`${match[1]}Infinity`);
  const hint = /^[+-]?\d+,\d+$/.test(text)
    ? ". If the comma is its decimal mark, pass { decimal: ',' }"
    : '';
  throw new Mismatch(`is not a number${hint}`);
}

function wouldRound(): Mismatch {
  return new Mismatch("a number cannot hold exactly. Give the column the type 'bigint'");
}
