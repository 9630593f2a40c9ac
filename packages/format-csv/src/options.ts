import {
  badArgument,
  BadRecords,
  checkFlags,
  checkInteger,
  parseSize,
} from '@firesteel/core/internal/formats';
import type { CsvReadOptions, CsvWriteOptions } from '@firesteel/core/plugin';
import { CONVERTERS } from './column-types.js';
import type { Dialect } from './dialect.js';

const SHARED = ['header', 'columns', 'separator', 'escape', 'nullValue'];
export const READ_OPTIONS = [
  ...SHARED,
  'types',
  'quote',
  'skipLines',
  'trim',
  'decimal',
  'maxRecordSize',
  ...BadRecords.optionNames,
];
export const WRITE_OPTIONS = [...SHARED, 'lineEnd', 'byteOrderMark', 'escapeFormulas'];

/** A split of a file without quotes reads this much before its start, so it is kept modest. */
const DEFAULT_MAX_RECORD_SIZE = '4m';

/** Returns the part of the dialect that does not depend on the file. */
export function checkReadOptions(options: CsvReadOptions): Omit<Dialect, 'separator'> {
  const { quote = '"', types = {}, nullValue = [], decimal } = options;
  if (
    quote !== false &&
    !(typeof quote === 'string' && /^[!-~]$/.test(quote) && !/[\\,;|]/.test(quote))
  ) {
    throw badArgument(
      'quote',
      'false, or one ASCII character that is no separator or backslash',
      quote,
    );
  }
  checkShared(options, quote || '');
  checkFlags({ trim: options.trim });
  checkInteger('skipLines', options.skipLines ?? 0, 0);
  if (!isTextList([nullValue].flat()))
    throw badArgument('nullValue', 'a string or a list of them', nullValue);
  if (decimal !== undefined && decimal !== '.' && decimal !== ',')
    throw badArgument('decimal', "'.' or ','", decimal);
  if (typeof types !== 'object' || types === null || Array.isArray(types)) {
    throw badArgument('types', "an object such as { age: 'number' }", types);
  }
  const known = ['string', ...Object.keys(CONVERTERS)];
  for (const [name, type] of Object.entries(types)) {
    if (!known.includes(type))
      throw badArgument(`The type of the column ${name}`, `one of ${known.join(', ')}`, type);
  }
  BadRecords.checkOptions(options);
  return {
    quote: quote || '',
    backslash: options.escape === '\\',
    maxSize: parseSize('maxRecordSize', options.maxRecordSize ?? DEFAULT_MAX_RECORD_SIZE),
  };
}

export function checkWriteOptions(options: CsvWriteOptions): void {
  const {
    lineEnd = '\n',
    nullValue = '',
    separator = ',',
    byteOrderMark,
    escapeFormulas,
  } = options;
  checkShared(options, '"');
  checkFlags({ byteOrderMark, escapeFormulas });
  if (lineEnd !== '\n' && lineEnd !== '\r\n')
    throw badArgument('lineEnd', "'\\n' or '\\r\\n'", lineEnd);
  if (typeof nullValue !== 'string' || /["\r\n]/.test(nullValue) || nullValue.includes(separator)) {
    throw badArgument('nullValue', 'text without quotes, line ends or the separator', nullValue);
  }
}

function checkShared(
  { header, columns, separator, escape }: CsvReadOptions | CsvWriteOptions,
  quote: string,
): void {
  checkFlags({ header });
  if (
    columns !== undefined &&
    !(isTextList(columns) && columns.length > 0 && new Set(columns).size === columns.length)
  ) {
    throw badArgument('columns', 'a list of different names', columns);
  }
  const isCharacter = typeof separator === 'string' && /^[^\r\n\\\ud800-\udfff]$/.test(separator);
  if (separator !== undefined && (!isCharacter || separator === quote)) {
    throw badArgument(
      'separator',
      'one character that is no quote, backslash or line end',
      separator,
    );
  }
  if (escape !== undefined && escape !== '\\')
    throw badArgument('escape', "'\\\\', or left out for doubled quotes", escape);
}

function isTextList(value: unknown): boolean {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}
