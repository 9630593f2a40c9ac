import { closingQuote, CR, type Dialect, LF, SPACE } from './dialect.js';

/** What becomes of values that have no quotes. */
export interface Cleaning {
  readonly trim: boolean;
  readonly nulls: readonly string[];
}

export const AS_WRITTEN: Cleaning = { trim: false, nulls: [] };

/** A fault after which it is unknown where records begin. */
export class StructureError extends Error {}

/** Cuts text, which arrives in pieces, into rows. Each `next` overwrites the public fields. */
export class RowParser {
  readonly fields: (string | null)[] = [];
  count = 0;
  /** Whether it has nothing but separators and spaces. */
  blank = false;
  /** Whether text follows a closing quote. */
  malformed = false;
  /** The lines before the row, and before the next one. */
  line = 0;
  nextLine = 0;
  /** Where the next row starts in the text not yet dropped. */
  position = 0;

  private text = '';
  private last = false;
  private readonly separator: number;
  private readonly quote: number;
  private readonly escapes: RegExp;

  constructor(
    private readonly dialect: Dialect,
    private readonly cleaning: Cleaning,
  ) {
    this.separator = dialect.separator.charCodeAt(0);
    this.quote = dialect.quote === '' ? -1 : dialect.quote.charCodeAt(0);
    const quote = `\\u{${Math.max(this.quote, 0).toString(16)}}`;
    this.escapes = new RegExp(
      `${quote}${quote}${dialect.backslash ? `|\\\\[\\\\${quote}]` : ''}`,
      'gu',
    );
  }

  /** Whether a row has begun and not ended. */
  get pending(): boolean {
    return this.position < this.text.length;
  }

  push(piece: string): void {
    // Unlike `+`, this gives a flat string, which is faster to read.
    this.text = this.pending ? [this.text.slice(this.position), piece].join('') : piece;
    this.position = 0;
  }

  end(): void {
    this.last = true;
  }

  /** Reads a row. Returns false if there is none, or if the next piece could change it. */
  next(): boolean {
    const { text, position } = this;
    this.line = this.nextLine;
    if (position >= text.length) return false;
    const end = this.row(text, position);
    this.checkSize(end < 0 ? text.length : end);
    if (end < 0) return false;
    if (text.charCodeAt(end) === CR && end + 1 === text.length && !this.last) {
      this.nextLine = this.line;
      return false;
    }
    this.position = end + (text.charCodeAt(end) === CR && text.charCodeAt(end + 1) === LF ? 2 : 1);
    return true;
  }

  /** Returns the index of the row's line end, or -1. */
  private row(text: string, at: number): number {
    const { fields, separator, quote, last } = this;
    const { trim, nulls } = this.cleaning;
    const { length } = text;
    let [count, lines, blank, malformed] = [0, 1, true, false];
    for (; ; at++) {
      let start = at;
      if (separator !== SPACE) while (at < length && text.charCodeAt(at) === SPACE) at++;
      let quoted: string | undefined;
      if (at < length && text.charCodeAt(at) === quote) {
        const close = closingQuote(text, at + 1, this.dialect);
        if (close < 0 && last)
          throw new StructureError('a quote is never closed, or the file is cut off');
        if (close < 0) return -1;
        quoted = text.slice(at + 1, close);
        if (SPECIAL.test(quoted) || quoted.includes(this.dialect.quote)) {
          lines += quoted.match(LINE_END)?.length ?? 0;
          quoted = quoted.replace(this.escapes, (pair) => pair[1]);
        }
        start = at = close + 1;
      }
      let code = LF;
      while (
        at < length &&
        (code = text.charCodeAt(at)) !== separator &&
        code !== LF &&
        code !== CR
      )
        at++;
      if (at === length && !last) return -1;

      if (quoted === undefined) {
        const value = trim ? text.slice(start, at).trim() : text.slice(start, at);
        if (blank && value !== '') blank = value.charCodeAt(0) <= SPACE && value.trim() === '';
        fields[count++] = nulls.length > 0 && nulls.includes(value) ? null : value;
      } else {
        if (at > start && text.slice(start, at).trim() !== '') malformed = true;
        blank = false;
        fields[count++] = quoted;
      }
      if (at === length || code !== separator) break;
    }
    this.count = count;
    this.blank = blank;
    this.malformed = malformed;
    this.nextLine = this.line + lines;
    return at;
  }

  private checkSize(end: number): void {
    const { maxSize } = this.dialect;
    if ((end - this.position) * 3 <= maxSize) return;
    if (Buffer.byteLength(this.text.slice(this.position, end)) > maxSize) throw tooLong(maxSize);
  }
}

const SPECIAL = /[\n\r\\]/;
export const LINE_END = /\r\n?|\n/g;

export function tooLong(maxSize: number): StructureError {
  return new StructureError(
    `a record is longer than ${maxSize} bytes. Look for a quote that is never closed, or raise maxRecordSize`,
  );
}
