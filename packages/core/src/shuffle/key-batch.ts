import { hashInteger, hashWords } from '../keys/hash.js';
import { KeyPacker } from '../keys/packer.js';

/** Enough look-ups to overlap their cache misses, few enough that the lines stay until used. */
export const KEY_BATCH = 256;

/** How a table keeps a key. The first two are 32-bit integers; the others are packed. */
export const INTEGER = 0;
export const MINUS_ZERO = 1;
export const STRING = 2;
export const BOXED = 3;

/** Keys that are hashed and packed, ready to be looked up together. Holds up to `KEY_BATCH`. */
export class KeyBatch {
  count = 0;
  readonly packer = new KeyPacker();
  /** Four for each key: its hash, its kind, the integer or its first word's place, its word count. */
  readonly notes = new Int32Array(4 * KEY_BATCH);
  /** The boxed keys, each at its own position. */
  originals: unknown[] = [];

  push(key: unknown): void {
    const { notes, packer } = this;
    const at = 4 * this.count;
    if (typeof key === 'number' && (key | 0) === key) {
      notes[at] = hashInteger(key);
      notes[at + 1] = key === 0 && 1 / key < 0 ? MINUS_ZERO : INTEGER;
      notes[at + 2] = key;
    } else {
      const start = packer.length;
      packer.append(key);
      notes[at] = hashWords(packer.words, start, packer.length);
      notes[at + 1] = typeof key === 'string' ? STRING : BOXED;
      notes[at + 2] = start;
      notes[at + 3] = packer.length - start;
      if (typeof key !== 'string') this.originals[this.count] = key;
    }
    this.count++;
  }

  /** Replaces the contents with as many as fit of the keys from `start` on. */
  load(keys: readonly unknown[], start: number): this {
    this.clear();
    const end = Math.min(keys.length, start + KEY_BATCH);
    for (let i = start; i < end; i++) this.push(keys[i]);
    return this;
  }

  clear(): void {
    this.count = this.packer.length = 0;
    if (this.originals.length > 0) this.originals = [];
  }
}
