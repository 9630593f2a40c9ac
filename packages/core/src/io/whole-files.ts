import { constants } from 'node:buffer';
import { portable } from '../closure/portable.js';
import { FiresteelError } from '../errors.js';
import { fileInputFormat, type FileReadOptions } from './file-input.js';
import type { InputFormat, Paths } from './formats.js';
import type { TextDecodeOptions } from './text/encoding.js';
import { openText } from './text/text-file.js';

export interface WholeTextReadOptions extends FileReadOptions, TextDecodeOptions {}

/** As in Spark, and the most that Node reads or writes in one call. */
const MAX_BINARY_SIZE = 2 ** 31 - 1;

/** Each file as `[path, text]`. */
export const wholeTextInput = portable(
  import.meta.url,
  'wholeTextInput',
  (paths: Paths, options: WholeTextReadOptions = {}): InputFormat<[string, string]> =>
    fileInputFormat<[string, string]>(paths, options, {
      name: 'wholeTextFiles',
      splittable: false,
      groupFiles: true,
      decompress: true,
      async *read(file) {
        const limit = constants.MAX_STRING_LENGTH;
        // No encoding takes more than 4 bytes for a character.
        if (file.size > 4 * limit) throw tooLarge(`${limit} characters`, 'textFile');
        let text = '';
        for await (const piece of (await openText(file, options)).text()) {
          if (text.length + piece.length > limit) throw tooLarge(`${limit} characters`, 'textFile');
          text += piece;
        }
        yield [[file.path, text]];
      },
    }),
);

/** Each file as `[path, bytes]`, as stored: nothing is decompressed. */
export const binaryFilesInput = portable(
  import.meta.url,
  'binaryFilesInput',
  (paths: Paths, options: FileReadOptions = {}): InputFormat<[string, Buffer]> =>
    fileInputFormat<[string, Buffer]>(paths, options, {
      name: 'binaryFiles',
      splittable: false,
      groupFiles: true,
      async *read(file) {
        if (file.size > MAX_BINARY_SIZE)
          throw tooLarge(`${MAX_BINARY_SIZE} bytes`, 'binaryRecords');
        const bytes = Buffer.allocUnsafeSlow(file.size);
        let filled = 0;
        for await (const chunk of file.stream()) {
          bytes.set(chunk, filled);
          filled += chunk.length;
        }
        yield [[file.path, bytes]];
      },
    }),
);

function tooLarge(limit: string, instead: string): FiresteelError {
  return new FiresteelError(
    'ERR_LIMIT',
    `it has more than the ${limit} that one record can hold. Read it in parts with ${instead}`,
  );
}
