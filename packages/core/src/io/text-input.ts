import { portable } from '../closure/portable.js';
import { fileInputFormat, type FileReadOptions } from './file-input.js';
import type { InputFormat, Paths } from './formats.js';
import type { TextDecodeOptions } from './text/encoding.js';
import { lineRules, type LineOptions } from './text/lines.js';
import { openText } from './text/text-file.js';

export interface TextReadOptions extends FileReadOptions, TextDecodeOptions, LineOptions {}

/** The lines of text files. */
export const textInput = portable(
  import.meta.url,
  'textInput',
  (paths: Paths, options: TextReadOptions = {}): InputFormat<string> => {
    const format = fileInputFormat<string>(paths, options, {
      name: 'textFile',
      optionNames: ['delimiter', 'maxLineLength'],
      decompress: true,
      splitsBzip2: options?.delimiter === undefined,
      async *read(file, range) {
        yield* (await openText(file, options)).lines(range, options);
      },
    });
    lineRules(options);
    return format;
  },
);
