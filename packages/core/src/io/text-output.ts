import { portable } from '../closure/portable.js';
import type { FileCompression } from './codecs/file-compression.js';
import { fileOutputFormat, type FileWriteOptions } from './file-output.js';
import type { OutputFormat } from './formats.js';
import { encodeRecords } from './text/encode-records.js';
import { toJson } from './text/to-json.js';

export interface TextWriteOptions extends FileWriteOptions {
  /** Compresses each part, and adds the codec's extension to its name. */
  compression?: FileCompression;
}

/** One line of UTF-8 for each record: a string as it is, a number as it prints, the rest as JSON. */
export const textOutput = portable(
  import.meta.url,
  'textOutput',
  (path: string, options: TextWriteOptions = {}): OutputFormat<unknown> =>
    fileOutputFormat<unknown>(path, options, {
      name: 'saveAsTextFile',
      compress: true,
      encode: (batches, _plan, context) => encodeLines(batches, (message) => context.warn(message)),
    }),
);

export function encodeLines(
  batches: AsyncIterable<unknown[]>,
  warn: (message: string) => void,
): AsyncIterable<Uint8Array> {
  return encodeRecords(batches, (record) => `${lineOf(record, warn)}\n`);
}

function lineOf(record: unknown, warn: (message: string) => void): string {
  if (typeof record === 'string') return record;
  return typeof record === 'number' && !Number.isFinite(record)
    ? String(record)
    : toJson(record, warn);
}
