/** Node's own entry points behind `toString` and `write`, which cost half as much for each call. */
export interface TextBuffer extends Buffer {
  latin1Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
  latin1Write(text: string, offset: number, length: number): number;
  ucs2Write(text: string, offset: number, length: number): number;
}

/** V8 answers this without a scan for a string that it stores in one byte a character. */
const WIDE = /[\u0100-\uffff]/;

export function isWide(text: string): boolean {
  return WIDE.test(text);
}

const chars = String.fromCharCode;

/**
 * Always a string of its own: a substring of one bulk read would keep the whole batch alive.
 * Short ones are made without a call into Node, which costs several times as much.
 */
// prettier-ignore
export function readLatin1(b: TextBuffer, p: number, end: number): string {
  switch (end - p) {
    case 0: return '';
    case 1: return chars(b[p]);
    case 2: return chars(b[p], b[p+1]);
    case 3: return chars(b[p], b[p+1], b[p+2]);
    case 4: return chars(b[p], b[p+1], b[p+2], b[p+3]);
    case 5: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4]);
    case 6: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5]);
    case 7: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6]);
    case 8: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7]);
    case 9: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8]);
    case 10: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8], b[p+9]);
    case 11: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8], b[p+9], b[p+10]);
    case 12: return chars(b[p], b[p+1], b[p+2], b[p+3], b[p+4], b[p+5], b[p+6], b[p+7], b[p+8], b[p+9], b[p+10], b[p+11]);
    default: return b.latin1Slice(p, end);
  }
}
