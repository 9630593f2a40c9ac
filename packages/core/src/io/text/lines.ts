import { constants } from 'node:buffer';
import { FiresteelError } from '../../errors.js';
import { badArgument, parseSize } from '../../options.js';

export interface LineOptions {
  /** What ends a record, in place of LF, CRLF and CR. */
  delimiter?: string;
  /** In characters, as a number or a size. A longer line is an error. Default: `'128m'`. */
  maxLineLength?: number | string;
}

/** A file without line ends should fail with the cause well before it exhausts an executor's heap. */
const DEFAULT_MAX_LINE_LENGTH = 128 * 1024 * 1024;

export interface LineRules {
  readonly delimiter: string | undefined;
  readonly maxLength: number;
}

export function lineRules({ delimiter, maxLineLength }: LineOptions): LineRules {
  const isText = typeof delimiter === 'string' && /^\P{Surrogate}+$/u.test(delimiter);
  if (delimiter !== undefined && !isText) {
    throw badArgument('delimiter', 'a string of one character or more', delimiter);
  }
  const maxLength = parseSize('maxLineLength', maxLineLength ?? DEFAULT_MAX_LINE_LENGTH);
  // The line is held with the piece that ends it.
  return { delimiter, maxLength: Math.min(maxLength, constants.MAX_STRING_LENGTH - 2 ** 20) };
}

export function lineTooLong(maxLength: number): FiresteelError {
  return new FiresteelError(
    'ERR_LIMIT',
    `a line is longer than ${maxLength} characters. Check the delimiter, or raise maxLineLength`,
  );
}

/** One batch of lines for each piece of text that ends any. */
export async function* splitLines(
  pieces: AsyncIterable<string>,
  { delimiter, maxLength }: LineRules,
): AsyncIterable<string[]> {
  // `open` is the line so far. Its last characters, which may begin a delimiter, are in `held`
  // instead, so that a long line is never searched twice.
  let [open, held, afterCr] = ['', '', false];
  for await (const piece of pieces) {
    let lines: string[];
    if (delimiter === undefined) {
      const text: string = afterCr && piece[0] === '\n' ? piece.slice(1) : piece;
      afterCr = text.endsWith('\r');
      lines = text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
    } else {
      lines = (held + piece).split(delimiter);
      const last = lines[lines.length - 1];
      const cut = Math.max(0, last.length - delimiter.length + 1);
      [lines[lines.length - 1], held] = [last.slice(0, cut), last.slice(cut)];
    }
    lines[0] = open + lines[0];
    const mayBeTooLong = lines[0].length > maxLength || piece.length > maxLength;
    if (mayBeTooLong && lines.some((line) => line.length > maxLength)) throw lineTooLong(maxLength);
    open = lines.pop()!;
    if (lines.length > 0) yield lines;
  }
  const last = open + held;
  if (last.length > maxLength) throw lineTooLong(maxLength);
  if (last !== '') yield [last];
}
