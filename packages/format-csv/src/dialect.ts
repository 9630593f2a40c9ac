/** How a file marks its fields. */
export interface Dialect {
  readonly separator: string;
  /** Empty if quotes mean nothing. */
  readonly quote: string;
  /** Whether `\"` and `\\` are escapes within quotes. A doubled quote always is. */
  readonly backslash: boolean;
  /** The longest record, in bytes of UTF-8. */
  readonly maxSize: number;
}

/** Those that are looked for when none is given. */
export const SEPARATORS = [',', ';', '\t', '|'];

/** For a column without a name, as in Spark. */
export const placeName = (index: number): string => `_c${index}`;

export const LF = 10;
export const CR = 13;
export const SPACE = 32;

// The parser and the search for a split's first record must agree on what is quoted. So the two
// rules are here: a quote opens a field only at its start, and the first unescaped one closes it.

/** Whether the quote at `at`, which is not within quotes, has only spaces before it in its field. */
export function opensField(text: string, at: number, { separator }: Dialect): boolean {
  let before = at - 1;
  if (separator !== ' ') while (text[before] === ' ') before--;
  return before < 0 || text[before] === separator || text[before] === '\n' || text[before] === '\r';
}

/** The index of the quote that closes a field whose content starts at `from`, or -1. */
export function closingQuote(text: string, from: number, { quote, backslash }: Dialect): number {
  for (let at = text.indexOf(quote, from); at >= 0; at = text.indexOf(quote, at + 1)) {
    let slashes = 0;
    if (backslash) while (at - slashes > from && text[at - slashes - 1] === '\\') slashes++;
    if (slashes % 2 === 1) continue;
    if (text[at + 1] !== quote) return at;
    at++;
  }
  return -1;
}
