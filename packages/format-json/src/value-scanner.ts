/** The text of one record, and the line on which it starts. */
export interface Slice {
  readonly text: string;
  readonly line: number;
}

/** A fault after which it is unknown where records begin. */
export class StructureError extends Error {
  constructor(
    readonly line: number,
    reason: string,
  ) {
    super(reason);
  }
}

const [
  TAB,
  LF,
  CR,
  SPACE,
  QUOTE,
  COMMA,
  BACKSLASH,
  OPEN_ARRAY,
  CLOSE_ARRAY,
  OPEN_OBJECT,
  CLOSE_OBJECT,
] = [...'\t\n\r ",\\[]{}'].map((character) => character.charCodeAt(0));

/**
 * Cuts a stream into the elements of one array, or into successive documents, holding one at a
 * time. It follows only strings and brackets: what lies between is for `JSON.parse` to judge.
 */
export class ValueScanner {
  private stage: 'before' | 'within' | 'after';
  /** Of the brackets within the current record. */
  private depth = 0;
  private inString = false;
  private escaped = false;
  private afterCr = false;
  private afterComma = false;
  private line = 1;
  /** The line on which the current record began, or 0 between records. */
  private recordLine = 0;
  /** What earlier pieces held of the current record. */
  private held = '';

  constructor(
    private readonly isArray: boolean,
    private readonly maxSize: number,
  ) {
    this.stage = isArray ? 'before' : 'within';
  }

  /** The records that end in this piece. */
  scan(piece: string): Slice[] {
    const slices: Slice[] = [];
    let start = 0;
    for (let at = 0; at < piece.length; at++) {
      if (this.inString) {
        at = this.endOfString(piece, at);
        continue;
      }
      const code = piece.charCodeAt(at);
      const blank = code === SPACE || code === LF || code === CR || code === TAB;
      if (code === CR || (code === LF && !this.afterCr)) this.line++;
      this.afterCr = code === CR;

      if (this.depth === 0) {
        if (this.isArray ? blank : blank && this.recordLine === 0) continue;
        if (this.stage !== 'within') {
          this.enterArray(code);
          continue;
        }
        if (this.isArray ? code === COMMA || code === CLOSE_ARRAY : blank) {
          if (this.recordLine > 0) slices.push(this.take(piece.slice(start, at)));
          else if (code === COMMA || this.afterComma)
            throw new StructureError(this.line, 'a comma has no value beside it');
          this.afterComma = code === COMMA;
          if (code === CLOSE_ARRAY) this.stage = 'after';
          continue;
        }
        if (this.recordLine === 0) [start, this.recordLine] = [at, this.line];
      }

      if (code === QUOTE) this.inString = true;
      else if (code === OPEN_ARRAY || code === OPEN_OBJECT) this.depth++;
      else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
        if (--this.depth < 0) throw new StructureError(this.line, `a ${piece[at]} closes nothing`);
        if (this.depth === 0 && !this.isArray) slices.push(this.take(piece.slice(start, at + 1)));
      }
    }
    if (this.recordLine > 0) this.hold(piece.slice(start));
    return slices;
  }

  /** At the end of the file: the last record, if nothing marked its end. */
  finish(): Slice[] {
    if (this.depth > 0 || this.inString || (this.isArray && this.stage === 'within')) {
      throw new StructureError(
        this.recordLine || this.line,
        'the file is cut off, or a bracket is never closed',
      );
    }
    return this.recordLine > 0 ? [this.take('')] : [];
  }

  private enterArray(code: number): void {
    if (this.stage === 'before' && code === OPEN_ARRAY) {
      this.stage = 'within';
      return;
    }
    const problem = this.stage === 'before' ? 'the file is not an array' : 'more follows the array';
    throw new StructureError(this.line, `${problem}. For JSON Lines, pass { layout: 'lines' }`);
  }

  /** The index of the closing quote, or the piece's length. */
  private endOfString(piece: string, at: number): number {
    for (let { escaped } = this; ; at++) {
      if (at === piece.length) {
        this.escaped = escaped;
        return at;
      }
      const code = piece.charCodeAt(at);
      if (code === LF || code === CR)
        throw new StructureError(this.line, 'a string is not closed on its line');
      if (code === QUOTE && !escaped) break;
      escaped = code === BACKSLASH && !escaped;
    }
    this.inString = this.escaped = false;
    return at;
  }

  private hold(text: string): void {
    this.held += text;
    if (this.held.length <= this.maxSize) return;
    throw new StructureError(
      this.recordLine,
      `a record is longer than ${this.maxSize} characters. Raise maxRecordSize if that is right`,
    );
  }

  private take(rest: string): Slice {
    this.hold(rest);
    const slice = { text: this.held, line: this.recordLine };
    this.held = '';
    this.recordLine = 0;
    return slice;
  }
}
