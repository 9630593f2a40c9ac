import { encodeRecords } from '@firesteel/core/internal/formats';
import {
  type CsvWriteOptions,
  encodeUtf8,
  fileOutputFormat,
  FiresteelError,
  type OutputFormat,
} from '@firesteel/core/plugin';
import { cellWriter } from './cells.js';
import { placeName } from './dialect.js';
import { checkWriteOptions, WRITE_OPTIONS } from './options.js';

/** The records whose properties become the columns, when none are given. */
const SAMPLE_SIZE = 1000;

interface Plan {
  /** Absent if the records are arrays and no names were given. */
  readonly columns?: readonly string[];
  /** The length of those arrays. They get a header too, or a reader would take a row for it. */
  readonly width?: number;
}

export function csvOutput(path: string, options: CsvWriteOptions = {}): OutputFormat<unknown> {
  const format = fileOutputFormat<unknown, Plan>(path, options, {
    name: 'saveAsCsvFile',
    optionNames: WRITE_OPTIONS,
    extension: '.csv',
    compress: true,

    async plan(context) {
      if (options.columns) return { columns: options.columns };
      const sample = await context.take(SAMPLE_SIZE);
      if (sample.length === 0) return {};
      if (Array.isArray(sample[0])) return { width: sample[0].length };
      const columns = [...new Set(sample.flatMap((record) => Object.keys(checkRow(record))))];
      if (columns.length === 0)
        throw refusal('the records have no properties. Pass { columns: […] }');
      return { columns };
    },

    async *encode(batches, { columns, width = columns?.length }, context) {
      const { header = true, separator = ',', lineEnd = '\n' } = options;
      const cell = cellWriter(options, (message) => context.warn(message));
      const valuesOf = rowReader(columns, width, options.columns === undefined);
      function line(values: readonly unknown[]): string {
        let text = cell(values[0]);
        let blank = text === '';
        for (let i = 1; i < values.length; i++) {
          const next = cell(values[i]);
          blank &&= next === '';
          text += separator + next;
        }
        // Readers skip a row with nothing in it.
        return (blank ? '""' : '') + text + lineEnd;
      }
      const names = columns ?? (width ? Array.from({ length: width }, (_, i) => placeName(i)) : []);
      yield encodeUtf8(
        (options.byteOrderMark ? '\ufeff' : '') + (header && names.length > 0 ? line(names) : ''),
      );
      yield* encodeRecords(batches, (record) => line(valuesOf(record)));
    },
  });
  checkWriteOptions(options);
  return format;
}

/** Gives a record's values in the order of the columns, and lets none be dropped unasked. */
function rowReader(
  columns: readonly string[] | undefined,
  width: number | undefined,
  inferred: boolean,
): (record: unknown) => readonly unknown[] {
  const known = new Set(columns);
  return (record) => {
    if (Array.isArray(record) && !(columns && inferred)) {
      width ??= record.length;
      if (record.length === width && width > 0) return record as unknown[];
      throw refusal(
        `a record has ${record.length} values, and rows need ${width || 'at least one'}`,
      );
    }
    const row = checkRow(record);
    if (!columns || Array.isArray(record))
      throw refusal('some records are arrays and some are not');
    const extra = inferred ? Object.keys(row).find((key) => !known.has(key)) : undefined;
    if (extra !== undefined) {
      throw refusal(
        `a record has the property ${JSON.stringify(extra)}, which the first ${SAMPLE_SIZE} lack. ` +
          'Name all columns with { columns: […] }',
      );
    }
    return columns.map((name) =>
      name in Object.prototype && !Object.hasOwn(row, name) ? undefined : row[name],
    );
  };
}

function checkRow(record: unknown): Record<string, unknown> {
  const type = Object.prototype.toString.call(record).slice(8, -1);
  if (type === 'Object' || type === 'Array') return record as Record<string, unknown>;
  throw refusal(
    `a record must be an object or an array, not of type ${type}. Convert it with map first`,
  );
}

function refusal(reason: string): FiresteelError {
  return new FiresteelError('ERR_CANNOT_SERIALIZE', `Cannot save as CSV: ${reason}.`);
}
