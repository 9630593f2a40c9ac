// A split must know whether its first line lies within quotes, and nothing on that line says so.
// So it reads the bytes before it under both assumptions about where those start. An ordinary
// quoted field brings the two readings together. Where there is none, the reading "within quotes"
// runs past the longest record allowed, and is ruled out. Failing both, the split looks further
// back, to the header if need be. Nothing is guessed.
import type { InputFile } from '@firesteel/core/plugin';
import { closingQuote, CR, type Dialect, LF, opensField } from './dialect.js';
import { StructureError, tooLong } from './row-parser.js';

/** Enough for a file that uses quotes at all often. */
const FIRST_LOOK = 32 * 1024;
/** Well within the longest string. */
const MAX_LOOK = 400 * 1024 * 1024;

/** The offset after `count` more line ends from `from`, or the file's size. */
export async function afterLineEnds(file: InputFile, from: number, count: number): Promise<number> {
  if (count === 0) return from;
  let afterCr = false;
  for await (const chunk of file.stream(from)) {
    for (let i = 0; i < chunk.length; i++) {
      const endsCrLf = afterCr && chunk[i] === LF;
      if (count === 0) return from + i + (endsCrLf ? 1 : 0);
      afterCr = chunk[i] === CR;
      if ((afterCr || (chunk[i] === LF && !endsCrLf)) && --count === 0 && !afterCr)
        return from + i + 1;
    }
    from += chunk.length;
  }
  return file.size;
}

/** The start of the first line at or after a position. */
export async function lineStart(file: InputFile, position: number): Promise<number> {
  return position >= file.size ? file.size : afterLineEnds(file, position - 1, 1);
}

/** Whether the line that starts at `line` continues a quoted field. Rows begin at `dataStart`. */
export async function startsWithinQuotes(
  file: InputFile,
  line: number,
  dataStart: number,
  dialect: Dialect,
): Promise<boolean> {
  if (dialect.quote === '') return false;
  for (let look = FIRST_LOOK; ; look = Math.max(look * 4, dialect.maxSize + FIRST_LOOK)) {
    const from = Math.max(dataStart, line - Math.min(look, MAX_LOOK));
    // Line ends, separators and quotes are ASCII, so the bytes need no decoding.
    let text = (await file.read(from, line)).toString('latin1');
    if (from === 0 && text.startsWith('\xef\xbb\xbf')) text = text.slice(3);
    const known = from === dataStart;
    if (!known) text = text.slice(text.search(/[\r\n]|$/) + 1);

    const readings = (known ? [false] : [false, true]).map((within) =>
      endsWithinQuotes(text, within, dialect),
    );
    const [first, second = first] = readings.filter((reading) => reading !== undefined);
    if (first === undefined) throw tooLong(dialect.maxSize);
    if (first === second) return first;
    if (look >= MAX_LOOK) {
      throw new StructureError(
        'it cannot be told where a record starts. Read the file in one piece, with a larger splitSize',
      );
    }
  }
}

/** Undefined if this reading has a field over the limit, which would fail the job anyway. */
function endsWithinQuotes(text: string, within: boolean, dialect: Dialect): boolean | undefined {
  for (let at = 0; ; within = !within) {
    if (within) {
      const close = closingQuote(text, at, dialect);
      if ((close < 0 ? text.length : close) - at > dialect.maxSize) return undefined;
      if (close < 0) return true;
      at = close + 1;
    } else {
      do at = text.indexOf(dialect.quote, at) + 1;
      while (at > 0 && !opensField(text, at - 1, dialect));
      if (at === 0) return false;
    }
  }
}
