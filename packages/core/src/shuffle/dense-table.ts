import { Specializations } from '../specialized.js';

/** Merging many pairs in one short loop lets their cache misses overlap. */
const PENDING = 1024;

type Merge = (combiner: unknown, value: unknown) => unknown;

/** Merges the pending pairs, and returns how many. It stops at a result that is no number. */
type MergeLoop = (table: DenseTable, merge: Merge) => number;

const MERGE_LOOP = `(table, merge) => {
  const { keys, values, combiners, present, pending } = table;
  let touched = 0, added = 0, i = 0;
  for (let at = 0; at < pending; at++) touched += combiners[keys[at]];
  table.touched[0] = touched;
  for (; i < pending; i++) {
    const key = keys[i];
    if ((present[key >> 5] & (1 << key)) === 0) {
      present[key >> 5] |= 1 << key;
      combiners[key] = values[i];
      added++;
      continue;
    }
    const combiner = merge(combiners[key], values[i]);
    if (typeof combiner !== 'number') {
      table.misfit = combiner;
      break;
    }
    combiners[key] = combiner;
  }
  table.size += added;
  return i;
}`;

const mergeLoops = new Specializations<MergeLoop>();

/**
 * Number combiners of keys that are small whole numbers, such as ids. Each lies at its key's index,
 * so a pair costs no hashing and one cache miss at most, in a fifth of a hash table's memory.
 */
export class DenseTable {
  size = 0;
  combiners: Float64Array;
  /** A bit for each key that has a combiner. */
  present: Int32Array;
  /** The pairs that wait to be merged. */
  readonly keys = new Int32Array(PENDING);
  readonly values = new Float64Array(PENDING);
  pending = 0;
  /** The result at which merging stopped. */
  misfit: unknown;
  /** Takes what the prefetching loop reads, so that the compiler keeps it. */
  readonly touched = new Float64Array(1);
  private readonly mergeLoop: MergeLoop;
  /** The pending pair that gave `misfit`. */
  private stoppedAt = -1;

  /** It takes keys from 0 up to, but without, `range`. */
  constructor(
    public range: number,
    private readonly merge: Merge,
  ) {
    this.combiners = new Float64Array(range);
    this.present = new Int32Array((range + 31) >> 5);
    this.mergeLoop = mergeLoops.get(MERGE_LOOP, [merge]);
  }

  static bytesFor(range: number): number {
    return range * 8.125 + PENDING * 12;
  }

  widen(range: number): void {
    const { combiners, present } = this;
    (this.combiners = new Float64Array(range)).set(combiners);
    (this.present = new Int32Array((range + 31) >> 5)).set(present);
    this.range = range;
  }

  /** Takes a key within the range. Returns whether it is time to `settle`. */
  push(key: number, value: number): boolean {
    this.keys[this.pending] = key;
    this.values[this.pending] = value;
    return ++this.pending === PENDING;
  }

  /** Merges the pairs that wait. If that gives anything but numbers, it can only be read out. */
  settle(): boolean {
    const merged = this.mergeLoop(this, this.merge);
    if (merged < this.pending) this.stoppedAt = merged;
    else this.pending = 0;
    return this.pending === 0;
  }

  /** The first key from `start` on that has a combiner, or -1. */
  keyFrom(start: number): number {
    const { present } = this;
    for (let word = start >> 5, mask = -1 << start; word < present.length; word++, mask = -1) {
      const bits = present[word] & mask;
      if (bits !== 0) return (word << 5) + 31 - Math.clz32(bits & -bits);
    }
    return -1;
  }

  /** Gives each combiner, and then the pairs that are not merged yet. */
  forEach(take: (key: number, value: unknown) => void): void {
    const { keys, values, combiners, stoppedAt } = this;
    const misfitKey = stoppedAt < 0 ? -1 : keys[stoppedAt];
    for (let key = this.keyFrom(0); key >= 0; key = this.keyFrom(key + 1)) {
      take(key, key === misfitKey ? this.misfit : combiners[key]);
    }
    for (let i = stoppedAt + 1; i < this.pending; i++) take(keys[i], values[i]);
  }
}
