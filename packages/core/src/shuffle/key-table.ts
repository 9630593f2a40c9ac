import { hashInteger, hashWords } from '../keys/hash.js';
import { KeyPacker, unpackString } from '../keys/packer.js';
import { weigh } from './weight.js';

// An entry's words: two of payload, its length and kind, its hash (or, for an integer, the key),
// the packed key, and for a boxed key its place among the originals. Entries start at even offsets.
const SHAPE = 2;
const HASH = 3;
const KEY = 4;

const INTEGER = 0;
const MINUS_ZERO = 1;
const STRING = 2;
const BOXED = 3;

/** Offset 0 is left unused, so that it can mean "no entry". */
export const FIRST_ENTRY = 2;

/** Partitions take the hash's top bits. Multiplying by this makes slots depend on all of them. */
const SPREAD = 0x9e3779b1 | 0;

const INITIAL_BITS = 4;

/** Two words for each slot, with 3 to 6 slots in 10 taken. */
const SLOT_BYTES_PER_KEY = 24;

/** Offsets are 31-bit, and heap arrays end not far above 2^26 elements. */
const MAX_WORDS = 2 ** 28;

/**
 * A hash table of keys by value, with open addressing over typed arrays. Integer and string keys
 * are not on the heap, so the collector never sees them and a substring does not keep its parent.
 *
 * A key's entry is named by its offset in `words`, and starts with eight bytes for the owner's use:
 * `words[entry]` and `words[entry + 1]`, or `doubles[entry >> 1]`. Both arrays are replaced as the
 * table grows. Entries lie in the order of their keys' first appearance.
 */
export class KeyTable {
  words = new Int32Array(64);
  doubles = new Float64Array(this.words.buffer);
  size = 0;
  /** Where the next entry will go. */
  end = FIRST_ENTRY;
  /** Pairs of a hash and an entry, the entry plus one if the hash is that of an integer key. */
  private slots = new Int32Array(2 << INITIAL_BITS);
  private shift = 32 - INITIAL_BITS;
  private originals: unknown[] = [];
  private originalBytes = 0;
  private readonly packer = new KeyPacker();

  /** Counts the entries twice, for the moment when they are copied to a larger array. */
  get bytes(): number {
    if (this.end > MAX_WORDS) return Infinity;
    return this.end * 8 + this.size * SLOT_BYTES_PER_KEY + this.originalBytes;
  }

  /** The key's entry. If it had none, the bitwise complement of a new one with a payload of zero. */
  insert(key: unknown): number {
    if (typeof key === 'number' && (key | 0) === key) {
      const hash = hashInteger(key);
      const found = this.probeInteger(hash);
      return found > 0 ? found : ~this.addInteger(~found, hash, key);
    }
    const { packer } = this;
    packer.pack(key);
    const hash = hashWords(packer.words, packer.length);
    const found = this.probePacked(hash);
    return found > 0 ? found : ~this.addPacked(~found, hash, key);
  }

  /** The key's entry, or 0. */
  find(key: unknown): number {
    if (typeof key === 'number' && (key | 0) === key) {
      return Math.max(this.probeInteger(hashInteger(key)), 0);
    }
    const { packer } = this;
    packer.pack(key);
    return Math.max(this.probePacked(hashWords(packer.words, packer.length)), 0);
  }

  next(entry: number): number {
    return entry + (this.words[entry + SHAPE] >> 2);
  }

  /** The first of the equal keys that were inserted. */
  keyAt(entry: number): unknown {
    const { words } = this;
    const kind = words[entry + SHAPE] & 3;
    if (kind === INTEGER) return words[entry + HASH];
    if (kind === STRING) return unpackString(words, entry + KEY);
    return kind === BOXED ? this.originals[words[this.next(entry) - 1]] : -0;
  }

  hashAt(entry: number): number {
    const word = this.words[entry + HASH];
    return (this.words[entry + SHAPE] & 3) < STRING ? hashInteger(word) : word;
  }

  /** Forgets the keys. Keeps the arrays, which the next keys will most likely fill again. */
  clear(): void {
    this.slots.fill(0);
    this.words.fill(0, 0, this.end);
    this.originals = [];
    this.end = FIRST_ENTRY;
    this.size = this.originalBytes = 0;
  }

  /** The entry, or the complement of a free slot. An integer's hash is proof of the key. */
  private probeInteger(hash: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    for (let slot = (Math.imul(hash, SPREAD) >>> this.shift) << 1; ; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1];
      if (slots[slot] === hash && (entry & 1) === 1) return entry - 1;
      if (entry === 0) return ~slot;
    }
  }

  private probePacked(hash: number): number {
    const { slots, words } = this;
    const { words: packed, length } = this.packer;
    const mask = slots.length - 1;
    for (let slot = (Math.imul(hash, SPREAD) >>> this.shift) << 1; ; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1];
      if (entry === 0) return ~slot;
      if (slots[slot] === hash && (entry & 1) === 0) {
        let same = 0;
        while (same < length && words[entry + KEY + same] === packed[same]) same++;
        if (same === length) return entry;
      }
    }
  }

  private addInteger(slot: number, hash: number, key: number): number {
    const entry = this.allocate(KEY, Object.is(key, -0) ? MINUS_ZERO : INTEGER);
    this.words[entry + HASH] = key;
    this.occupy(slot, hash, entry + 1);
    return entry;
  }

  private addPacked(slot: number, hash: number, key: unknown): number {
    const { words: packed, length } = this.packer;
    const boxed = typeof key !== 'string';
    const entry = this.allocate((KEY + length + (boxed ? 2 : 1)) & ~1, boxed ? BOXED : STRING);
    const { words } = this;
    words[entry + HASH] = hash;
    for (let i = 0; i < length; i++) words[entry + KEY + i] = packed[i];
    if (boxed) {
      words[this.end - 1] = this.originals.push(key) - 1;
      this.originalBytes += weigh(key) + 24;
    }
    this.occupy(slot, hash, entry);
    return entry;
  }

  private allocate(length: number, kind: number): number {
    const entry = this.end;
    this.end += length;
    if (this.end > this.words.length) {
      const words = new Int32Array(this.end * 2);
      words.set(this.words);
      this.words = words;
      this.doubles = new Float64Array(words.buffer);
    }
    this.words[entry + SHAPE] = (length << 2) | kind;
    return entry;
  }

  private occupy(slot: number, hash: number, entry: number): void {
    this.slots[slot] = hash;
    this.slots[slot + 1] = entry;
    if (++this.size > this.slots.length * 0.3) this.growSlots();
  }

  /** Slots are ordered by top bits, so this reads and writes memory in sequence. */
  private growSlots(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(old.length * 2));
    const shift = --this.shift;
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (Math.imul(old[from], SPREAD) >>> shift) << 1;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}
