import type { FileReadOptions } from '../file-input.js';
import type { TextWriteOptions } from '../text-output.js';
import type { BadRecordOptions } from '../text/bad-records.js';
import type { TextDecodeOptions } from '../text/encoding.js';

/** What each column type is read as. */
export interface CsvValues {
  string: string;
  number: number | null;
  integer: number | null;
  bigint: bigint | null;
  boolean: boolean | null;
  date: Date | null;
}

export type CsvTypes = Readonly<Record<string, keyof CsvValues>>;

/** A row by column name: text, but for the columns that were given types. */
export type CsvRow<Types extends CsvTypes = Record<never, never>> = {
  -readonly [Name in keyof Types]: CsvValues[Types[Name]];
} & Record<string, string>;

export interface CsvReadOptions<Types extends CsvTypes = CsvTypes>
  extends FileReadOptions, TextDecodeOptions, BadRecordOptions {
  /** Whether the first row names the columns. Default: true. */
  header?: boolean;
  /** Names for all columns, in place of the header's. Without either: `_c0`, `_c1` and so on. */
  columns?: readonly string[];
  /** Types by column name. Other columns are text. */
  types?: Types;
  /** One character. Default: whichever of comma, semicolon, tab and `|` each file uses. */
  separator?: string;
  /** One ASCII character, or `false` if quotes mean nothing. Default: `"`. */
  quote?: string | false;
  /** Pass `'\\'` if quotes within quotes are written `\"`, as by Spark, instead of doubled. */
  escape?: '\\';
  /** Lines to ignore at the start of each file, such as a title. */
  skipLines?: number;
  /** Drop spaces around values that have no quotes. Default: only if the header has such spaces. */
  trim?: boolean;
  /** What reads as `null` when it has no quotes, such as `'NA'`. */
  nullValue?: string | readonly string[];
  /** The decimal mark in `number` columns. */
  decimal?: '.' | ',';
  /** A longer record is an error, for it is most often a quote left open. Default: `'4m'`. */
  maxRecordSize?: number | string;
}

export interface CsvWriteOptions extends TextWriteOptions {
  /** Start each part with the column names. Default: true. */
  header?: boolean;
  /** The properties to write, in order. Default: all those of the first 1,000 records. */
  columns?: readonly string[];
  /** Default: a comma. */
  separator?: string;
  /** Pass `'\\'` to write quotes within quotes as `\"`, which Spark expects by default. */
  escape?: '\\';
  /** Written for `null` and `undefined`. Default: nothing. */
  nullValue?: string;
  /** Default: LF. */
  lineEnd?: '\n' | '\r\n';
  /** Start each part with the byte-order mark by which Excel recognises UTF-8. */
  byteOrderMark?: boolean;
  /** Put `'` before text that a spreadsheet would run as a formula. */
  escapeFormulas?: boolean;
}
