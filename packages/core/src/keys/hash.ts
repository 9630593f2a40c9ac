import { KeyPacker } from './packer.js';

const packer = new KeyPacker();

/** A 32-bit hash that equal keys share, on every machine. */
export function hashKey(key: unknown): number {
  if (typeof key === 'number' && (key | 0) === key) return hashInteger(key);
  packer.pack(key);
  return hashWords(packer.words, 0, packer.length);
}

/** MurmurHash3's finalizer. It is one-to-one: 32-bit integers with the same hash are the same. */
export function hashInteger(integer: number): number {
  let hash = (integer + 0x3c6ef372) | 0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

export function hashWords(words: Int32Array, start: number, end: number): number {
  let hash = 0;
  for (let i = start; i < end; i++) {
    const word = Math.imul(words[i], 0xcc9e2d51);
    hash ^= Math.imul(word ^ (word >>> 15), 0x1b873593);
    hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0x6546b64) | 0;
  }
  return hashInteger(hash);
}

/** Scales the hash to the count, which needs no division. */
export function partitionOfHash(hash: number, count: number): number {
  return ((hash >>> 0) * count * 2 ** -32) | 0;
}
