import { BadRecords } from '@firesteel/core/internal/formats';
import {
  type ByteRange,
  type CsvReadOptions,
  fileInputFormat,
  type InputFile,
  type InputFormat,
  openText,
  type Paths,
  type TextFile,
} from '@firesteel/core/plugin';
import { afterLineEnds, lineStart, startsWithinQuotes } from './boundaries.js';
import { findLayout, type Layout } from './layout.js';
import { checkReadOptions, READ_OPTIONS } from './options.js';
import { recordMaker } from './records.js';
import { RowParser, StructureError } from './row-parser.js';

/** Whole lines of a file. A split reads the records that start on them. */
interface Share extends ByteRange {
  /** Whether the first row belongs to the split before, because the first line is part of it. */
  readonly continues: boolean;
}

export function csvInput(paths: Paths, options: CsvReadOptions = {}): InputFormat<object> {
  const format = fileInputFormat<object>(paths, options, {
    name: 'csvFile',
    optionNames: READ_OPTIONS,
    decompress: true,
    async *read(file, range, context) {
      const text = await openText(file, options);
      if (range.start > 0 && !text.splittable) return;
      const layout = await findLayout(text, quoting, options);
      const share = layout && (await shareOf(file, text, range, layout));
      if (!share) return;
      const bad = new BadRecords(options, file, text, context);
      const skippedEmptyRow = (): void =>
        context.warn(`Skipped rows that have nothing but separators in ${file.path}.`);
      yield* readShare({ text, size: file.size, layout, bad, options, skippedEmptyRow }, share);
    },
  });
  const quoting = checkReadOptions(options);
  return format;
}

async function shareOf(
  file: InputFile,
  text: TextFile,
  range: ByteRange,
  { dialect, lines }: Layout,
): Promise<Share | undefined> {
  // Boundaries are found in bytes, where only an ASCII separator can be recognised.
  if (!text.splittable || dialect.separator > '\x7f') {
    return range.start === 0 ? { start: 0, end: file.size, continues: false } : undefined;
  }
  if (range.start === 0)
    return { start: 0, end: await lineStart(file, range.end), continues: false };
  const dataStart = await afterLineEnds(file, 0, lines);
  const start = Math.max(dataStart, await lineStart(file, range.start));
  if (start >= range.end) return undefined;
  const continues = await startsWithinQuotes(file, start, dataStart, dialect);
  return { start, end: await lineStart(file, range.end), continues };
}

interface Reading {
  readonly text: TextFile;
  readonly size: number;
  readonly layout: Layout;
  readonly bad: BadRecords;
  readonly options: CsvReadOptions;
  skippedEmptyRow(): void;
}

async function* readShare(
  { text, size, layout, bad, options, skippedEmptyRow }: Reading,
  share: Share,
): AsyncIterable<object[]> {
  const { trim = layout.padded, nullValue = [] } = options;
  const parser = new RowParser(layout.dialect, { trim, nulls: [nullValue].flat() });
  const makeRecord = recordMaker(layout, options);
  const place = () => ({ after: share.start - 1, line: parser.line + 1 });
  let foreign = share.continues;
  if (foreign) parser.push(layout.dialect.quote);
  let preamble = share.start === 0 ? layout.characters : 0;
  if (share.start === 0) parser.nextLine = layout.lines;

  /** Adds records until it has taken `limit` rows, runs out of text, or meets a bad row. */
  function fill(records: object[], limit: number): string | undefined {
    for (; limit > 0 && parser.next(); limit--) {
      if (foreign) foreign = false;
      else if (!parser.blank) {
        const record = makeRecord(parser);
        if (typeof record === 'string') return record;
        records.push(record);
      } else if (parser.count > 1) skippedEmptyRow();
    }
    return undefined;
  }

  async function take(limit: number): Promise<object[]> {
    const records: object[] = [];
    for (let reason; (reason = fill(records, limit)) !== undefined;) {
      // With its quotes in doubt, a row of several lines may have swallowed good ones.
      if (parser.malformed && parser.nextLine > parser.line + 1) await bad.fail(place(), reason);
      await bad.report(place(), reason);
      if (limit === 1) break;
    }
    return records;
  }

  try {
    for await (const piece of text.text(share)) {
      parser.push(piece.slice(preamble));
      preamble = Math.max(0, preamble - piece.length);
      yield take(Infinity);
    }
    // A last row that has begun is read to its end, beyond the share.
    if (!parser.pending || foreign) return;
    const lastRow = parser.nextLine;
    if (share.end < size) {
      for await (const piece of text.text({ start: share.end, end: size })) {
        parser.push(piece);
        yield take(1);
        if (parser.nextLine > lastRow) return;
      }
    }
    parser.end();
    yield take(1);
  } catch (error) {
    if (!(error instanceof StructureError)) throw error;
    // The split in which an overlong row starts knows its line, and fails.
    if (!foreign) await bad.fail(place(), error.message);
  }
}
