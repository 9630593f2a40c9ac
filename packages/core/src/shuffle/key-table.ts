import { hashInteger } from '../keys/hash.js';
import { unpackString } from '../keys/packer.js';
import { BOXED, INTEGER, KEY_BATCH, type KeyBatch, STRING } from './key-batch.js';
import { detachStrings } from './substrings.js';
import { weigh } from './weight.js';

// An entry's words: two of payload, its length and kind, its hash (or, for an integer, the key),
// the packed key, and for a boxed key its place among the originals. Entries start at even offsets.
const SHAPE = 2;
const HASH = 3;
const KEY = 4;

/** Offset 0 is left unused, so that it can mean "no entry". */
export const FIRST_ENTRY = 4;

/** Partitions take the hash's top bits. Multiplying by this makes slots depend on all of them. */
const SPREAD = 0x9e3779b1 | 0;

const INITIAL_BITS = 4;

/** Slots smaller than this grow fourfold, which saves moves and wastes little. */
const SMALL_SLOTS_BYTES = 256 * 1024;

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
 *
 * Keys are looked up in batches, because a large table's time goes to cache misses. Loops that do
 * nothing but read what will be needed let the processor wait for some ten misses at once.
 */
export class KeyTable {
  words = new Int32Array(64);
  doubles = new Float64Array(this.words.buffer);
  size = 0;
  /** The largest key, or 2^31 - 1 unless all are whole numbers from 0 up. */
  largestIndex = 0;
  /** Where the next entry will go. */
  end = FIRST_ENTRY;
  /** Pairs of a hash and an entry. */
  private slots = new Int32Array(2 << INITIAL_BITS);
  private shift = 32 - INITIAL_BITS;
  private originals: unknown[] = [];
  private originalBytes = 0;
  private readonly found = new Int32Array(KEY_BATCH);
  /** Takes what the prefetching loops read, so that the compiler keeps them. */
  touched = 0;

  /** Counts the entries twice, for the moment when they are copied to a larger array. */
  get bytes(): number {
    if (this.end > MAX_WORDS) return Infinity;
    return this.end * 8 + this.size * SLOT_BYTES_PER_KEY + this.originalBytes;
  }

  /**
   * Each key's entry or, if it had none, the bitwise complement of a new one with a payload of zero.
   * The array is good until the next look-up.
   */
  insert(batch: KeyBatch): Int32Array {
    const found = this.candidates(batch);
    for (let i = 0; i < batch.count; i++) {
      if (found[i] !== 0 && this.holds(found[i], batch, i)) continue;
      const place = this.probe(batch, i);
      found[i] = place > 0 ? place : ~this.add(~place, batch, i);
    }
    return found;
  }

  /** Each key's entry, or 0. The array is good until the next look-up. */
  find(batch: KeyBatch): Int32Array {
    const found = this.candidates(batch);
    for (let i = 0; i < batch.count; i++) {
      if (found[i] === 0 || this.holds(found[i], batch, i)) continue;
      found[i] = Math.max(this.probe(batch, i), 0);
    }
    return found;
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
    this.size = this.largestIndex = this.originalBytes = 0;
  }

  /** For each key, the first entry with its hash, or 0. Brings slots and entries into the cache. */
  private candidates({ notes, count, packer }: KeyBatch): Int32Array {
    const { slots, shift, words, found } = this;
    const mask = slots.length - 1;
    let touched = 0;
    for (let i = 0; i < count; i++) {
      const slot = (Math.imul(notes[4 * i], SPREAD) >>> shift) << 1;
      touched |= slots[slot];
      found[i] = slot;
    }
    for (let i = 0; i < count; i++) {
      const hash = notes[4 * i];
      let slot = found[i];
      while (slots[slot] !== hash && slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      found[i] = slots[slot + 1];
    }
    for (let i = 0; i < count; i++) touched |= words[found[i]];
    // A packed key may run on into the next cache line.
    if (packer.length > 0) for (let i = 0; i < count; i++) touched |= words[found[i] + KEY + 1];
    this.touched = touched;
    return found;
  }

  /** Whether an entry with the key's hash is the key's. */
  private holds(entry: number, { notes, packer }: KeyBatch, index: number): boolean {
    const { words } = this;
    const isPacked = (words[entry + SHAPE] & 3) >= STRING;
    // Integers with one hash are one integer.
    if (notes[4 * index + 1] < STRING) return !isPacked;
    if (!isPacked) return false;
    const packed = packer.words;
    const start = notes[4 * index + 2];
    const length = notes[4 * index + 3];
    for (let i = 0; i < length; i++) if (words[entry + KEY + i] !== packed[start + i]) return false;
    return true;
  }

  /** The key's entry, or the complement of a free slot. */
  private probe(batch: KeyBatch, index: number): number {
    const { slots } = this;
    const hash = batch.notes[4 * index];
    const mask = slots.length - 1;
    for (let slot = (Math.imul(hash, SPREAD) >>> this.shift) << 1; ; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1];
      if (entry === 0) return ~slot;
      if (slots[slot] === hash && this.holds(entry, batch, index)) return entry;
    }
  }

  private add(slot: number, { notes, packer, originals }: KeyBatch, index: number): number {
    const hash = notes[4 * index];
    const kind = notes[4 * index + 1];
    const length = kind < STRING ? 0 : notes[4 * index + 3];
    const entry = this.allocate((KEY + length + (kind === BOXED ? 2 : 1)) & ~1, kind);
    const { words, slots } = this;
    const start = notes[4 * index + 2];
    words[entry + HASH] = kind < STRING ? start : hash;
    const asIndex = kind === INTEGER && start >= 0 ? start : 0x7fffffff;
    if (asIndex > this.largestIndex) this.largestIndex = asIndex;
    for (let i = 0; i < length; i++) words[entry + KEY + i] = packer.words[start + i];
    if (kind === BOXED) {
      words[this.end - 1] = this.originals.push(originals[index]) - 1;
      detachStrings(originals[index]);
      this.originalBytes += weigh(originals[index]) + 24;
    }
    slots[slot] = hash;
    slots[slot + 1] = entry;
    if (++this.size > slots.length * 0.3) this.growSlots();
    return entry;
  }

  private allocate(length: number, kind: number): number {
    const entry = this.end;
    this.end += length;
    // With a margin, for prefetching reads a little past an entry's end.
    if (this.end + 2 > this.words.length) {
      const words = new Int32Array(this.end * 2);
      words.set(this.words);
      this.words = words;
      this.doubles = new Float64Array(words.buffer);
    }
    this.words[entry + SHAPE] = (length << 2) | kind;
    return entry;
  }

  /** Slots are ordered by top bits, so this reads and writes memory in sequence. */
  private growSlots(): void {
    const old = this.slots;
    const bits = old.byteLength < SMALL_SLOTS_BYTES ? 2 : 1;
    const slots = (this.slots = new Int32Array(old.length << bits));
    const shift = (this.shift -= bits);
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
