import { compareWords, KeyPacker, MAX_KEY_DEPTH } from './packer.js';

const packer = new KeyPacker();

/**
 * A total order in which only equal keys tie. Kinds sort as null, undefined, booleans, numbers and
 * bigints (NaN last), strings, Dates, bytes, arrays, Sets, Maps, plain objects, other objects.
 */
export function compareKeys(a: unknown, b: unknown): number {
  return compareAt(a, b, 0);
}

/** Shortcuts for the common kinds. Each gives the answer that the packed words would. */
function compareAt(a: unknown, b: unknown, depth: number): number {
  if (typeof a === 'number' && typeof b === 'number') {
    if (a < b) return -1;
    if (a > b) return 1;
    if (a === b) return 0;
  } else if (typeof a === 'string' && typeof b === 'string') {
    return a < b ? -1 : a === b ? 0 : 1;
  } else if (Array.isArray(a) && Array.isArray(b) && depth < MAX_KEY_DEPTH) {
    const shared = Math.min(a.length, b.length);
    for (let i = 0; i < shared; i++) {
      const order = compareAt(a.at(i), b.at(i), depth + 1);
      if (order !== 0) return order;
    }
    return Math.sign(a.length - b.length);
  }
  packer.length = 0;
  packer.append(a, depth);
  const { length } = packer;
  packer.append(b, depth);
  return compareWords(packer.words, 0, packer.words, length, length);
}
