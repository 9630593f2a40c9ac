import { encodeUtf8, fileInputFormat, fileOutputFormat, openText, portable } from '@firesteel/core';

/** FASTA files as `{ name, sequence }`. A record is a `>name` line and the lines up to the next. */
export const fastaInput = portable(import.meta.url, 'fastaInput', (paths, options = {}) =>
  fileInputFormat(paths, options, {
    name: 'fastaInput',
    decompress: true,
    async *read(file, range) {
      const text = await openText(file, options);
      // The delimiter takes the ">" of every record but the file's first.
      let isFirst = range.start === 0;
      for await (const entries of text.lines(range, { delimiter: '\n>' })) {
        if (isFirst && !entries[0].startsWith('>'))
          throw file.damaged('it does not start with ">"');
        yield entries.map((entry, index) => {
          const [name, ...lines] = entry.slice(isFirst && index === 0 ? 1 : 0).split(/\r?\n|\r$/);
          return { name, sequence: lines.join('') };
        });
        isFirst = false;
      }
    },
  }),
);

export const fastaOutput = portable(import.meta.url, 'fastaOutput', (path, options = {}) =>
  fileOutputFormat(path, options, {
    name: 'fastaOutput',
    extension: '.fasta',
    compress: true,
    async *encode(batches) {
      for await (const records of batches) yield encodeUtf8(records.map(entryOf).join(''));
    },
  }),
);

function entryOf({ name, sequence }) {
  if (/[\r\n]/.test(name) || /[\r\n>]/.test(sequence)) {
    throw new Error(`The record ${JSON.stringify(name)} would not read back as it is.`);
  }
  return `>${name}\n${sequence}\n`;
}
