import { portable } from '../closure/portable.js';
import type { FileCompression } from './codecs/file-compression.js';
import { fileOutputFormat, type FileWriteOptions } from './file-output.js';
import type { OutputFormat } from './formats.js';
import { toJson } from './text/to-json.js';
import { encodeUtf8 } from './text/utf8.js';

export interface TextWriteOptions extends FileWriteOptions {
  /** Compresses each part, and adds the codec's extension to its name. */
  compression?: Exclude<FileCompression, 'bzip2'>;
}

/** The characters gathered for one write: few system calls, and never near a string's limit. */
const WRITE_SIZE = 128 * 1024;

/** One line of UTF-8 for each record: a string as it is, a number as it prints, the rest as JSON. */
export const textOutput = portable(
  import.meta.url,
  'textOutput',
  (path: string, options: TextWriteOptions = {}): OutputFormat<unknown> =>
    fileOutputFormat<unknown>(path, options, {
      name: 'saveAsTextFile',
      compress: true,
      async *encode(batches, _plan, context) {
        const warn = (message: string): void => context.warn(message);
        let text = '';
        for await (const batch of batches) {
          for (const record of batch) {
            text += `${typeof record === 'string' ? record : lineOf(record, warn)}\n`;
            if (text.length < WRITE_SIZE) continue;
            yield encodeUtf8(text);
            text = '';
          }
        }
        yield encodeUtf8(text);
      },
    }),
);

function lineOf(record: unknown, warn: (message: string) => void): string {
  return typeof record === 'number' && !Number.isFinite(record)
    ? String(record)
    : toJson(record, warn);
}
