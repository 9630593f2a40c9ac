import { hashInteger } from '../keys/hash.js';
import { CombinerTable, type CombinerOptions } from './combiner-table.js';
import { DenseTable } from './dense-table.js';
import { FIRST_ENTRY } from './key-table.js';
import { OutputBatch } from './output-batch.js';
import { weigh } from './weight.js';

type Pair = [unknown, unknown];

/** A shorter task would not earn back the change of tables. */
const MIN_DENSE_PAIRS = 4096;

/** Clearing this many places costs about as much as hashing one pair. */
const PLACES_PER_PAIR = 16;

/** Sparser keys would each have a page of memory to themselves. */
const PLACES_PER_KEY = 256;

/** 130 MB. The allowance does not cover it while its combiners move back to a hash table. */
const MAX_PLACES = 2 ** 24;

/**
 * A combiner for each key, in the table that suits the pairs so far. It begins with a hash table,
 * changes to a dense one if that will do, and goes back for good at the first pair that does not fit.
 * Pairs wait in batches, so a caller must not change one that it has added, and must `settle`.
 */
export class Combiners {
  /** Pairs so far. An owner adds those that it sends another way. */
  seen = 0;
  private hashed: CombinerTable;
  private dense: DenseTable | undefined;
  private mayBeDense: boolean;

  constructor(private readonly options: CombinerOptions) {
    this.hashed = this.hashTable();
    this.mayBeDense = !options.aggregator.createCombiner;
  }

  add(key: unknown, value: unknown): void {
    const { dense } = this;
    if (dense === undefined) return this.hashed.add(key, value);
    if (typeof value === 'number' && isIndex(key) && (key < dense.range || this.widen(key))) {
      if (dense.push(key, value)) this.settle();
    } else {
      this.leaveDense([key, value]);
    }
  }

  /** Merges the pairs that wait. */
  settle(): void {
    const { dense } = this;
    if (!dense) return this.hashed.settle();
    this.seen += dense.pending;
    if (!dense.settle()) this.leaveDense();
  }

  /** Hands over every combiner, and forgets it. */
  drain(take: (hash: number, key: unknown, combiner: unknown) => void): void {
    this.dense?.forEach((key, combiner) => take(hashInteger(key), key, combiner));
    this.dense = undefined;
    this.hashed.drain(take);
  }

  *batches(): Generator<Pair[]> {
    const { dense, hashed } = this;
    const output = new OutputBatch<Pair>();
    if (dense) {
      for (let key = dense.keyFrom(0); key >= 0; key = dense.keyFrom(key + 1)) {
        if (output.push([key, dense.combiners[key]], 0)) yield output.take();
      }
    }
    const { keys } = hashed;
    for (let entry = FIRST_ENTRY; entry < keys.end; entry = keys.next(entry)) {
      const key = keys.keyAt(entry);
      const combiner = hashed.combinerAt(entry);
      if (output.push([key, combiner], weigh(key) + weigh(combiner))) yield output.take();
    }
    if (!output.isEmpty) yield output.take();
  }

  private hashTable(): CombinerTable {
    const onMerged: CombinerOptions['onMerged'] = (full, pairs, keys) => {
      if (full || !this.mayBeDense || !this.enterDense(pairs))
        this.options.onMerged(full, pairs, keys);
    };
    return new CombinerTable({ ...this.options, onMerged });
  }

  private enterDense(pairs: number): boolean {
    const { hashed, options } = this;
    const seen = this.seen + pairs;
    const { largestIndex, size } = hashed.keys;
    if (pairs < MIN_DENSE_PAIRS || !hashed.holdsNumbers || !suits(largestIndex, seen, size)) {
      return false;
    }
    const range = rangeFor(largestIndex);
    if (!options.allowance.covers(hashed.keys.bytes + DenseTable.bytesFor(range))) {
      return (this.mayBeDense = false);
    }
    const dense = (this.dense = new DenseTable(range, options.aggregator.mergeValue));
    hashed.drain(
      (_hash, key, combiner) => dense.push(key as number, combiner as number) && dense.settle(),
    );
    dense.settle();
    this.hashed = this.hashTable();
    this.seen = seen;
    return true;
  }

  private widen(key: number): boolean {
    const dense = this.dense!;
    const range = Math.min(Math.max(rangeFor(key), 2 * dense.range), MAX_PLACES);
    if (!suits(key, this.seen + dense.pending, dense.size + dense.pending)) return false;
    if (!this.options.allowance.covers(DenseTable.bytesFor(dense.range + range))) return false;
    dense.widen(range);
    return true;
  }

  /** `next` is the pair that did not fit. */
  private leaveDense(next?: Pair): void {
    const { dense, hashed } = this;
    this.dense = undefined;
    this.mayBeDense = false;
    dense!.forEach((key, value) => hashed.add(key, value));
    if (next) hashed.add(...next);
    hashed.settle();
  }
}

/** Not -0, which must come back as it was. */
const isIndex = (key: unknown): key is number =>
  typeof key === 'number' && (key | 0) === key && (key > 0 || Object.is(key, 0));

const suits = (largest: number, pairs: number, keys: number): boolean =>
  largest < Math.min(pairs * PLACES_PER_PAIR, keys * PLACES_PER_KEY, MAX_PLACES);

/** With room for the somewhat larger keys that are likely still to come. */
const rangeFor = (largest: number): number => Math.min(largest + (largest >> 4) + 32, MAX_PLACES);
