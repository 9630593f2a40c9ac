import { BadRecords, checkChoice, parseSize } from '@firesteel/core/internal/formats';
import {
  type ByteRange,
  fileInputFormat,
  FiresteelError,
  type InputFormat,
  type JsonReadOptions,
  openText,
  type Paths,
  type TextFile,
} from '@firesteel/core/plugin';
import { detectLayout } from './layout.js';
import { parseRecord } from './parse-record.js';
import { type Slice, StructureError, ValueScanner } from './value-scanner.js';

/** What reading one split needs. */
interface Reading {
  readonly text: TextFile;
  readonly bad: BadRecords;
  readonly maxSize: number;
  readonly largeIntegers: JsonReadOptions['largeIntegers'];
}

export function jsonInput(paths: Paths, options: JsonReadOptions = {}): InputFormat<unknown> {
  const format = fileInputFormat<unknown>(paths, options, {
    name: 'jsonFile',
    optionNames: ['layout', 'largeIntegers', 'maxRecordSize', ...BadRecords.optionNames],
    decompress: true,
    async *read(file, range, context) {
      const text = await openText(file, options);
      if (range.start > 0 && !text.splittable) return;
      const reading = {
        text,
        bad: new BadRecords(options, file, text, context),
        maxSize,
        largeIntegers,
      };
      const found = layout ?? (await detectLayout(text, file.path));
      if (found === 'lines') yield* readLines(reading, range);
      else if (range.start === 0) yield* readValues(reading, found === 'array');
    },
  });
  const { layout } = options;
  checkChoice('layout', layout, ['lines', 'array', 'documents']);
  const largeIntegers = checkChoice('largeIntegers', options.largeIntegers, [
    'bigint',
    'round',
    'error',
  ]);
  const maxSize = parseSize('maxRecordSize', options.maxRecordSize ?? '128m');
  BadRecords.checkOptions(options);
  return format;
}

async function* readLines(
  { text, bad, maxSize, largeIntegers }: Reading,
  range: ByteRange,
): AsyncIterable<unknown[]> {
  const after = range.start === 0 ? -1 : range.start;
  let line = 0;
  try {
    for await (const lines of text.lines(range, { maxLineLength: maxSize })) {
      const records: unknown[] = [];
      for (const source of lines) {
        line++;
        if (source === '') continue;
        try {
          records.push(parseRecord(source, largeIntegers));
        } catch (error) {
          if (source.trim() === '') continue;
          const hint =
            after < 0 && line === 1 ? ". If records span lines, pass { layout: 'documents' }" : '';
          await bad.report({ after, line }, reasonOf(error) + hint);
        }
      }
      yield records;
    }
  } catch (error) {
    // The message of `lines` names an option of textFile.
    if (!(error instanceof FiresteelError) || !error.message.includes('maxLineLength')) throw error;
    throw new FiresteelError(
      'ERR_LIMIT',
      `a line is longer than ${maxSize} characters. Raise maxRecordSize if that is right`,
    );
  }
}

async function* readValues(
  { text, bad, maxSize, largeIntegers }: Reading,
  isArray: boolean,
): AsyncIterable<unknown[]> {
  async function parse(slices: Slice[]): Promise<unknown[]> {
    const records: unknown[] = [];
    for (const { text: source, line } of slices) {
      try {
        records.push(parseRecord(source, largeIntegers));
      } catch (error) {
        await bad.report({ after: -1, line }, `in the record that starts here: ${reasonOf(error)}`);
      }
    }
    return records;
  }

  const scanner = new ValueScanner(isArray, maxSize);
  try {
    for await (const piece of text.text()) yield parse(scanner.scan(piece));
    yield parse(scanner.finish());
  } catch (error) {
    if (!(error instanceof StructureError)) throw error;
    await bad.fail({ after: -1, line: error.line }, error.message);
  }
}

/** V8 quotes the text around a fault, line breaks and all. */
function reasonOf(error: unknown): string {
  return (error as Error).message.replace(/\s+/g, ' ');
}
