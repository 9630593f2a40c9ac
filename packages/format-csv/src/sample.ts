import type { TextFile } from '@firesteel/core/plugin';
import type { Dialect } from './dialect.js';
import { AS_WRITTEN, LINE_END, RowParser, StructureError } from './row-parser.js';

/** The start of a file, the same for every split however its bytes arrive. */
export interface Sample {
  readonly text: string;
  /** Whether the file ends here. */
  readonly whole: boolean;
  /** What was skipped before `text`. */
  readonly lines: number;
  readonly characters: number;
}

export interface SampleRow {
  readonly fields: string[];
  readonly malformed: boolean;
  /** Its first line, from 1, and where the row after it starts, all within the sample. */
  readonly line: number;
  readonly linesAfter: number;
  readonly charactersAfter: number;
}

/** Enough to tell a separator from a character that is merely common. */
const SAMPLE_ROWS = 50;

export async function takeSample(file: TextFile, skipLines: number, size: number): Promise<Sample> {
  let [text, lines, characters, afterCr] = ['', 0, 0, false];
  for await (const piece of file.text()) {
    let start = afterCr && piece[0] === '\n' ? 1 : 0;
    afterCr = false;
    while (lines < skipLines && start < piece.length) {
      LINE_END.lastIndex = start;
      const end = LINE_END.exec(piece);
      start = end ? LINE_END.lastIndex : piece.length;
      if (end) lines++;
      afterCr = end?.[0] === '\r' && start === piece.length;
    }
    characters += start;
    text += piece.slice(start);
    if (text.length > size) return { text: text.slice(0, size), whole: false, lines, characters };
  }
  return { text, whole: true, lines, characters };
}

/** The first rows that are not blank, up to any fault in the quoting. */
export function sampleRows(sample: Sample, dialect: Dialect): SampleRow[] {
  const parser = new RowParser(dialect, AS_WRITTEN);
  parser.push(sample.text);
  if (sample.whole) parser.end();
  const rows: SampleRow[] = [];
  try {
    while (rows.length < SAMPLE_ROWS && parser.next()) {
      if (parser.blank) continue;
      rows.push({
        fields: parser.fields.slice(0, parser.count) as string[],
        malformed: parser.malformed,
        line: parser.line + 1,
        linesAfter: parser.nextLine,
        charactersAfter: parser.position,
      });
    }
  } catch (error) {
    // The split that holds the fault reports it.
    if (!(error instanceof StructureError)) throw error;
  }
  return rows;
}
