import type { ClassTable } from '../serialization/class-table.js';
import type { Aggregator } from './aggregator.js';
import type { Allowance } from './allowance.js';
import { copyOf } from './copy.js';
import { FRAME_WEIGHT } from './frame.js';
import { KEY_BATCH, KeyBatch } from './key-batch.js';
import { FIRST_ENTRY, KeyTable } from './key-table.js';
import { detachStrings, ownString, SparsePairGuard } from './substrings.js';
import { weigh } from './weight.js';

/** In place of a credit: the combiner is an input record's own value, and must not be changed. */
const BORROWED = -1;

/** Combiners grow between weighings, at worst to twice their weight. */
const GROWTH_MARGIN = 1.5;

/** A heap array ends not far above this length. */
const MAX_CELLS = 2 ** 26;

export interface CombinerOptions {
  readonly aggregator: Aggregator;
  readonly allowance: Allowance;
  readonly classes: ClassTable;
  /** Whether others may hold the values too: a cache, or further records. */
  readonly sharedValues: boolean;
  /**
   * Called after a batch, with how many pairs the table holds under how many keys. If `full`, it
   * should take the combiners out with `drain`.
   */
  onMerged(full: boolean, pairs: number, keys: number): void;
}

/**
 * A hash table of combiners. Pairs wait until there is a batch of them, so a caller must not change
 * one that it has added, and must `settle` at the end.
 *
 * While all combiners are numbers they lie in the key table's payloads, and while all are null, as
 * in `distinct`, they take no room. Otherwise they are on the heap, and a payload is a combiner's
 * cell and its credit: the weight of values that it may take in before it is weighed again. Credits
 * double, so weighing costs little.
 */
export class CombinerTable {
  readonly keys = new KeyTable();
  /** How many pairs the combiners stand for. */
  private merged = 0;
  private form: 'numbers' | 'nulls' | 'heap' = 'numbers';
  /** Three for each combiner on the heap: itself, its last weight, and the credit it then got. */
  private cells: unknown[] = [];
  private weight = 0;

  private readonly batch = new KeyBatch();
  private readonly guard = new SparsePairGuard();
  private values: unknown[] = [];
  private valueWeight = 0;
  /** Memory is checked between batches, so they stay short while combiners grow fast. */
  private batchLimit = 2;

  constructor(private readonly options: CombinerOptions) {}

  get holdsNumbers(): boolean {
    return this.form === 'numbers';
  }

  add(key: unknown, value: unknown): void {
    const { batch } = this;
    this.values[batch.count] = value;
    batch.push(key);
    if (typeof value !== 'number') {
      this.valueWeight += weigh(value);
      if (this.options.sharedValues) this.guard.check(null, value);
    }
    const weight = this.valueWeight + 4 * batch.packer.length;
    if (batch.count === this.batchLimit || weight > FRAME_WEIGHT) this.settle();
  }

  /** Merges the pairs that wait. */
  settle(): void {
    const { batch, keys, options, values } = this;
    const { count } = batch;
    const weightBefore = this.weight;
    const entries = keys.insert(batch);
    const done = this.form === 'heap' ? 0 : this.mergeOffHeap(entries, values, count);
    if (done < count) this.mergeOnHeap(entries, values, done, count);
    this.merged += count;
    this.batchLimit =
      this.weight - weightBefore > FRAME_WEIGHT
        ? Math.max(this.batchLimit >> 1, 1)
        : Math.min(this.batchLimit * 2, KEY_BATCH);
    batch.clear();
    // A new array is young, so storing in it costs no write barrier.
    this.values = new Array<unknown>(this.batchLimit);
    this.valueWeight = 0;

    const bytes = keys.bytes + this.weight * GROWTH_MARGIN;
    const fits = this.cells.length < MAX_CELLS && options.allowance.covers(bytes);
    // A lone combiner stays whatever its size: it has to fit in memory in the end.
    options.onMerged(!fits && keys.size > 1, this.merged, keys.size);
  }

  combinerAt(entry: number): unknown {
    if (this.form === 'numbers') return this.keys.doubles[entry >> 1];
    return this.form === 'nulls' ? null : this.cells[this.keys.words[entry]];
  }

  /** Hands over every combiner, and forgets it. */
  drain(take: (hash: number, key: unknown, combiner: unknown) => void): void {
    const { keys } = this;
    for (let entry = FIRST_ENTRY; entry < keys.end; entry = keys.next(entry)) {
      take(keys.hashAt(entry), keys.keyAt(entry), this.combinerAt(entry));
    }
    keys.clear();
    this.cells = [];
    this.weight = this.merged = 0;
  }

  /** Returns how many it merged: all, or those up to the first that needed the heap. */
  private mergeOffHeap(entries: Int32Array, values: unknown[], count: number): number {
    const { createCombiner, mergeValue } = this.options.aggregator;
    const { doubles } = this.keys;
    if (this.merged === 0 && count > 0) this.form = values[0] === null ? 'nulls' : 'numbers';
    const numbers = this.form === 'numbers';
    for (let i = 0; i < count; i++) {
      const isNew = entries[i] < 0;
      const entry = isNew ? ~entries[i] : entries[i];
      let combiner = values[i];
      if (!isNew) combiner = mergeValue(numbers ? doubles[entry >> 1] : null, combiner);
      else if (createCombiner) combiner = createCombiner(combiner);
      if (numbers && typeof combiner === 'number') {
        doubles[entry >> 1] = combiner;
      } else if (numbers || combiner !== null) {
        this.moveToHeap(entry, entries.subarray(i + 1, count));
        this.place(entry, combiner, values[i]);
        return i + 1;
      }
    }
    return count;
  }

  /** Moves all combiners but one. The batch's `later` entries may include some that have none yet. */
  private moveToHeap(except: number, later: Int32Array): void {
    const { keys } = this;
    const end = ~(later.find((entry) => entry < 0) ?? ~keys.end);
    for (let entry = FIRST_ENTRY; entry < end; entry = keys.next(entry)) {
      if (entry !== except) this.place(entry, this.combinerAt(entry), undefined);
    }
    this.form = 'heap';
  }

  private mergeOnHeap(entries: Int32Array, values: unknown[], from: number, count: number): void {
    const { createCombiner, mergeValue } = this.options.aggregator;
    const { sharedValues, classes } = this.options;
    const { cells } = this;
    const { words } = this.keys;
    this.prefetch(entries, from, count);
    for (let i = from; i < count; i++) {
      const entry = entries[i];
      let value = values[i];
      if (sharedValues && typeof value === 'string') value = ownString(value);
      if (entry < 0) {
        this.place(~entry, createCombiner ? createCombiner(value) : value, value);
        continue;
      }
      const cell = words[entry];
      let combiner = cells[cell];
      if (words[entry + 1] === BORROWED) combiner = copyOf(combiner, classes);
      const credit = words[entry + 1] - weigh(value);
      cells[cell] = combiner = mergeValue(combiner, value);
      if (sharedValues && combiner === value && typeof value === 'object') detachStrings(value);
      words[entry + 1] = credit >= 0 ? credit : this.reweigh(cell);
    }
  }

  /** Asking for an object's type reads its first word. */
  private prefetch(entries: Int32Array, from: number, count: number): void {
    const { cells, keys } = this;
    if (cells.length === 0) return;
    let touched = 0;
    for (let i = from; i < count; i++) {
      if (entries[i] > 0 && typeof cells[keys.words[entries[i]]] === 'string') touched++;
    }
    keys.touched = touched;
  }

  private place(entry: number, combiner: unknown, value: unknown): void {
    const { words } = this.keys;
    const weight = weigh(combiner);
    const borrowed = this.options.sharedValues && combiner === value && typeof value === 'object';
    if (this.options.sharedValues && typeof value === 'object') detachStrings(combiner);
    const credit = Math.min(weigh(value), 1024);
    words[entry] = this.cells.length;
    words[entry + 1] = borrowed ? BORROWED : credit;
    this.cells.push(combiner, weight, credit);
    this.weight += weight + 32;
  }

  /** Returns the combiner's new credit. */
  private reweigh(cell: number): number {
    const cells = this.cells as number[];
    const weight = weigh(cells[cell]);
    this.weight += weight - cells[cell + 1];
    cells[cell + 1] = weight;
    return (cells[cell + 2] = Math.min(cells[cell + 2] * 2 + 16, weight / 2 + 1024, 2 ** 30) | 0);
  }
}
