import { FiresteelError } from '../../errors.js';

/** Each alternative costs a request, and a few pairs of braces multiply to millions. */
const MAX_ALTERNATIVES = 10_000;

export function hasGlobSyntax(text: string): boolean {
  return /[*?[{\\,]/.test(text);
}

export function escapeGlob(text: string): string {
  return text.replace(/[*?[\]{}\\,]/g, '\\$&');
}

/** The index of the `]` that closes the class opened at `open`, or -1. */
function classEnd(pattern: string, open: number): number {
  const first = open + (/[!^]/.test(pattern[open + 1] ?? '') ? 2 : 1);
  for (let at = first; at < pattern.length && pattern[at] !== '/'; at++) {
    if (pattern[at] === '\\') at++;
    else if (pattern[at] === ']' && at > first) return at;
  }
  return -1;
}

/** Braces and commas that are neither escaped nor in a class, each with the depth outside it. */
function* punctuation(pattern: string): Iterable<{ at: number; mark: string; depth: number }> {
  for (let at = 0, depth = 0; at < pattern.length; at++) {
    const mark = pattern[at];
    if (mark === '\\') at++;
    else if (mark === '[') at = Math.max(at, classEnd(pattern, at));
    else if (mark === '{') yield { at, mark, depth: depth++ };
    else if (mark === '}' && depth > 0) yield { at, mark, depth: --depth };
    else if (mark === ',') yield { at, mark, depth };
  }
}

export function splitAtCommas(list: string): string[] {
  const parts: string[] = [];
  let start = 0;
  for (const { at, mark, depth } of punctuation(list)) {
    if (mark !== ',' || depth > 0) continue;
    parts.push(list.slice(start, at));
    start = at + 1;
  }
  return [...parts, list.slice(start)];
}

/** `a{b,c{d,e}}` as `ab`, `acd` and `ace`. A brace that is never closed stands for itself. */
export function expandBraces(pattern: string): string[] {
  const done: string[] = [];
  for (let waiting = [pattern], next; (next = waiting.pop()) !== undefined;) {
    const [open, close] = [...punctuation(next)].filter((p) => p.mark !== ',' && p.depth === 0);
    if (!close) {
      done.push(next);
      continue;
    }
    const [before, after] = [next.slice(0, open.at), next.slice(close.at + 1)];
    for (const choice of splitAtCommas(next.slice(open.at + 1, close.at)).reverse()) {
      waiting.push(before + choice + after);
    }
    if (done.length + waiting.length > MAX_ALTERNATIVES) {
      throw new FiresteelError(
        'ERR_LIMIT',
        `The braces in ${pattern.slice(0, 200)} give more than ${MAX_ALTERNATIVES} alternatives. ` +
          'Use wildcards, or pass an array of paths.',
      );
    }
  }
  return done;
}

const STAR = Symbol('*');
type Token = string | typeof STAR | ((character: string) => boolean);

/** A pattern for one name: `*`, `?`, `[a-b]`, `[^a]` and `\` escapes. */
export class NamePattern {
  /** What every matching name starts with. */
  readonly prefix: string;
  /** Whether the prefix is all there is. */
  readonly isLiteral: boolean;
  private readonly tokens: Token[] = [];

  constructor(source: string) {
    for (let at = 0; at < source.length;) {
      const end = source[at] === '[' ? classEnd(source, at) : -1;
      const escaped = source[at] === '\\' && at + 1 < source.length;
      if (escaped) at++;
      const character = String.fromCodePoint(source.codePointAt(at)!);
      if (end >= 0) this.tokens.push(characterClass(source.slice(at + 1, end)));
      else if (character === '*' && !escaped) this.tokens.push(STAR);
      else if (character === '?' && !escaped) this.tokens.push(() => true);
      else this.tokens.push(character);
      at = end >= 0 ? end + 1 : at + character.length;
    }
    const wild = this.tokens.findIndex((token) => typeof token !== 'string');
    this.isLiteral = wild < 0;
    this.prefix = (this.isLiteral ? this.tokens : this.tokens.slice(0, wild)).join('');
  }

  /** Goes back only to the last star, so no pattern takes exponential time as a RegExp could. */
  matches(name: string): boolean {
    const characters = [...name];
    let [next, lastStar, resume] = [0, -1, 0];
    for (let at = 0; at < characters.length;) {
      const token = this.tokens[next];
      if (token === STAR) [lastStar, resume] = [next++, at];
      else if (typeof token === 'function' ? token(characters[at]) : token === characters[at]) {
        next++;
        at++;
      } else if (lastStar >= 0) [next, at] = [lastStar + 1, ++resume];
      else return false;
    }
    return this.tokens.slice(next).every((token) => token === STAR);
  }
}

function characterClass(body: string): (character: string) => boolean {
  const negated = /^[!^]/.test(body);
  const ranges = [...body.slice(negated ? 1 : 0).matchAll(/\\?(.)(?:-\\?(.))?/gsu)].map(
    ([, low, high = low]) => [low.codePointAt(0)!, high.codePointAt(0)!],
  );
  return (character) => {
    const code = character.codePointAt(0)!;
    return ranges.some(([low, high]) => low <= code && code <= high) !== negated;
  };
}
