import { inspect } from 'node:util';
import { FiresteelError } from './errors.js';

/** Refuses an option that is not among `known`, and suggests the nearest one that is. */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw badArgument(`The options of ${owner}`, 'an object', options);
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const nearest = nearestName(name, known);
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `${owner} has no option "${name}".${nearest ? ` Did you mean "${nearest}"?` : ''} ` +
        `Its options are: ${known.join(', ') || 'none'}.`,
    );
  }
}

export function badArgument(what: string, expected: string, value: unknown): FiresteelError {
  return new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `${what} must be ${expected}, not ${preview(value)}.`,
  );
}

export function checkInteger(what: string, value: unknown, least: number): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  throw badArgument(what, `a whole number of at least ${least}`, value);
}

/** A value as it appears in a message: on one line, and short. */
export function preview(value: unknown): string {
  return inspect(value, {
    depth: 1,
    maxArrayLength: 4,
    maxStringLength: 60,
    breakLength: Infinity,
  }).slice(0, 200);
}

const BYTES_PER_UNIT: Record<string, number> = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };

/** Reads a size such as `'512m'`. A number counts bytes. */
export function parseSize(what: string, size: unknown): number {
  if (Number.isSafeInteger(size) && (size as number) > 0) return size as number;
  const match = typeof size === 'string' && /^(\d+(?:\.\d+)?) ?([kmgt])(?:i?b)?$/i.exec(size);
  const bytes = match ? Math.floor(Number(match[1]) * BYTES_PER_UNIT[match[2].toLowerCase()]) : 0;
  if (bytes > 0) return bytes;
  throw badArgument(what, "a size such as '512m' or '2g', or a number of bytes", size);
}

function nearestName(name: string, known: readonly string[]): string | undefined {
  const typed = name.toLowerCase().slice(0, 64);
  const distance = (other: string): number =>
    typed.length > 2 && (other.includes(typed) || typed.includes(other))
      ? 1
      : editDistance(typed, other);
  return known.toSorted((a, b) => distance(a.toLowerCase()) - distance(b.toLowerCase()))[0];
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length];
}
