import { compareWords, KeyPacker } from '../keys/packer.js';
import { withRoom } from './int-array.js';

/** Puts keys in order. Equal keys keep the order in which they were added. */
export interface KeySorter {
  /** The memory that it holds, with what sorting will need. */
  readonly bytes: number;
  add(keys: readonly unknown[]): void;
  /** Yields now and then during long work, and returns the keys' numbers in order. */
  sort(): Generator<void, ArrayLike<number>>;
}

/** A row is two words of a key, and the key's number. */
const ROW = 3;

/** More buckets than this would overflow the first-level cache as they fill. */
const MAX_DIGIT_BITS = 11;

/** At this size, counting costs more than an insertion sort. */
const SMALL_RANGE = 20;

/** How many words to look ahead for the end of a prefix that a whole range shares. */
const PREFIX_SCAN = 32;

/** Some tens of milliseconds of work. */
const ROWS_PER_PAUSE = 1 << 20;

/** Offsets are 31-bit. */
const MAX_WORDS = 2 ** 28;

/**
 * A most-significant-digit radix sort of packed keys. Rows carry eight bytes of their key, so the
 * keys themselves are visited only when a range ties on those. The work is linear in the length of
 * the prefixes that tell the keys apart.
 */
export class RadixSorter implements KeySorter {
  private readonly packer = new KeyPacker();
  /** Where each key's words begin, and after the last where they end. */
  private starts = new Int32Array(1);
  private count = 0;
  private rows = new Int32Array(0);

  constructor(private readonly ascending: boolean) {}

  get bytes(): number {
    const words = this.packer.length + this.count;
    return words > MAX_WORDS ? Infinity : words * 6 + this.count * ROW * 8;
  }

  add(keys: readonly unknown[]): void {
    const { packer } = this;
    const starts = (this.starts = withRoom(this.starts, this.count + keys.length + 1));
    const from = packer.length;
    for (let i = 0; i < keys.length; i++) {
      packer.append(keys[i]);
      starts[++this.count] = packer.length;
    }
    if (!this.ascending) for (let at = from; at < packer.length; at++) packer.words[at] ^= -1;
  }

  *sort(): Generator<void, Int32Array> {
    const { count } = this;
    const rows = (this.rows = new Int32Array(count * ROW));
    const spare = new Int32Array(count * ROW);
    const counts = new Int32Array(count > SMALL_RANGE ? (1 << MAX_DIGIT_BITS) + 1 : 0);
    for (let i = 0; i < count; i++) rows[i * ROW + 2] = i;
    this.load(0, rows.length, 0);
    // Triples of start, end and depth: ranges of rows that agree before the word at that depth.
    const ranges = [0, rows.length, 0];
    while (ranges.length > 0) {
      this.refine(ranges, spare, counts);
      yield;
    }
    const order = new Int32Array(count);
    for (let i = 0; i < count; i++) order[i] = rows[i * ROW + 2];
    this.rows = new Int32Array(0);
    return order;
  }

  private refine(ranges: number[], spare: Int32Array, counts: Int32Array): void {
    const { rows, starts } = this;
    for (let work = 0; ranges.length > 0 && work < ROWS_PER_PAUSE * ROW;) {
      const depth = ranges.pop()!;
      const end = ranges.pop()!;
      const start = ranges.pop()!;
      work += end - start;
      if (end - start <= SMALL_RANGE * ROW) {
        this.insertionSort(start, end, depth);
        continue;
      }
      let first = 0;
      let second = 0;
      for (let at = start + ROW; at < end; at += ROW) {
        first |= rows[at] ^ rows[start];
        second |= rows[at + 1] ^ rows[start + 1];
      }
      if (first !== 0 || second !== 0) {
        const column = first !== 0 ? 0 : 1;
        const buckets = distribute(rows, spare, counts, start, end, column, first || second);
        for (let bucket = 0, from = start; bucket < buckets; from = counts[bucket++]) {
          if (counts[bucket] - from > SMALL_RANGE * ROW) ranges.push(from, counts[bucket], depth);
          else this.insertionSort(from, counts[bucket], depth);
        }
      } else if (starts[rows[start + 2] + 1] - starts[rows[start + 2]] > depth + 2) {
        const deeper = this.sharedWords(start, end, depth + 2);
        this.load(start, end, deeper);
        ranges.push(start, end, deeper);
      }
    }
  }

  /** A depth, from `depth` on, before which all the range's keys agree. */
  private sharedWords(start: number, end: number, depth: number): number {
    const { rows, starts } = this;
    const { words } = this.packer;
    const model = starts[rows[start + 2]];
    let limit = Math.min(starts[rows[start + 2] + 1] - model, depth + PREFIX_SCAN);
    for (let at = start + ROW; at < end && limit > depth; at += ROW) {
      const key = starts[rows[at + 2]];
      let same = depth;
      while (same < limit && words[key + same] === words[model + same]) same++;
      limit = same;
    }
    return limit;
  }

  private load(start: number, end: number, depth: number): void {
    const { rows, starts } = this;
    const { words } = this.packer;
    for (let at = start; at < end; at += ROW) {
      const from = starts[rows[at + 2]] + depth;
      const keyEnd = starts[rows[at + 2] + 1];
      rows[at] = from < keyEnd ? words[from] : 0;
      rows[at + 1] = from + 1 < keyEnd ? words[from + 1] : 0;
    }
  }

  private insertionSort(start: number, end: number, depth: number): void {
    const { rows } = this;
    for (let next = start + ROW; next < end; next += ROW) {
      const first = rows[next];
      const second = rows[next + 1];
      const key = rows[next + 2];
      let at = next;
      for (; at > start; at -= ROW) {
        if (rows[at - 3] !== first) {
          if (rows[at - 3] >>> 0 < first >>> 0) break;
        } else if (rows[at - 2] !== second) {
          if (rows[at - 2] >>> 0 < second >>> 0) break;
        } else if (this.compareFrom(depth + 2, rows[at - 1], key) <= 0) break;
        rows[at] = rows[at - 3];
        rows[at + 1] = rows[at - 2];
        rows[at + 2] = rows[at - 1];
      }
      rows[at] = first;
      rows[at + 1] = second;
      rows[at + 2] = key;
    }
  }

  private compareFrom(depth: number, a: number, b: number): number {
    const { starts } = this;
    const { words } = this.packer;
    const from = starts[a] + depth;
    return compareWords(words, from, words, starts[b] + depth, starts[a + 1] - from);
  }
}

/**
 * Sorts a range by the highest of the bits that differ in one column. Returns the number of
 * buckets, and leaves the end of each in `counts`.
 */
function distribute(
  rows: Int32Array,
  spare: Int32Array,
  counts: Int32Array,
  start: number,
  end: number,
  column: number,
  differing: number,
): number {
  const top = 32 - Math.clz32(differing);
  const bits = Math.min(top, MAX_DIGIT_BITS, 31 - Math.clz32(end - start));
  const shift = top - bits;
  const mask = (1 << bits) - 1;
  counts.fill(0, 1, mask + 2);
  counts[0] = start;
  for (let at = start; at < end; at += ROW)
    counts[((rows[at + column] >> shift) & mask) + 1] += ROW;
  for (let bucket = 1; bucket <= mask; bucket++) counts[bucket] += counts[bucket - 1];
  for (let at = start; at < end; at += ROW) {
    const bucket = (rows[at + column] >> shift) & mask;
    const to = counts[bucket];
    counts[bucket] = to + ROW;
    spare[to] = rows[at];
    spare[to + 1] = rows[at + 1];
    spare[to + 2] = rows[at + 2];
  }
  for (let at = start; at < end; at++) rows[at] = spare[at];
  return mask + 1;
}
