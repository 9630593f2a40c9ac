import { copyValue } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import type { Aggregator } from './aggregator.js';
import type { Allowance } from './allowance.js';
import { FIRST_ENTRY, KeyTable } from './key-table.js';
import { weigh } from './weight.js';

/** In place of a credit: the combiner is an input record's own value, and must not be changed. */
const BORROWED = -1;

/** Combiners grow between weighings, at worst to twice their weight. */
const GROWTH_MARGIN = 1.5;

export interface CombinerOptions {
  readonly aggregator: Aggregator;
  readonly allowance: Allowance;
  readonly classes: ClassTable;
  /** Whether others may hold the values too: a cache, or further records. */
  readonly sharedValues: boolean;
  /** Must take the combiners out with `drain`. */
  overflow(): void;
}

/**
 * A combiner for each key. While all are numbers they lie in the key table's payloads. Otherwise
 * they are on the heap, and a payload is a combiner's index and its credit: the weight of values
 * that it may take in before it is weighed again. Credits double, so weighing costs little.
 */
export class CombinerTable {
  readonly keys = new KeyTable();
  private numeric = true;
  private combiners: unknown[] = [];
  /** For each combiner: its last weight, and the credit that it then got. */
  private weighings: number[] = [];
  private weight = 0;
  private readonly createCombiner: Aggregator['createCombiner'];
  private readonly mergeValue: Aggregator['mergeValue'];

  constructor(private readonly options: CombinerOptions) {
    this.createCombiner = options.aggregator.createCombiner;
    this.mergeValue = options.aggregator.mergeValue;
  }

  add(key: unknown, value: unknown): void {
    const { keys, mergeValue } = this;
    const entry = keys.insert(key);
    if (entry < 0) return this.start(~entry, value);
    if (!this.numeric) return this.mergeOnHeap(entry, value);
    const merged = mergeValue(keys.doubles[entry >> 1], value);
    if (typeof merged === 'number') keys.doubles[entry >> 1] = merged;
    else this.store(entry, merged, value);
  }

  combinerAt(entry: number): unknown {
    return this.numeric ? this.keys.doubles[entry >> 1] : this.combiners[this.keys.words[entry]];
  }

  /** Hands over every combiner, and forgets it. */
  drain(take: (hash: number, key: unknown, combiner: unknown) => void): void {
    const { keys } = this;
    for (let entry = FIRST_ENTRY; entry < keys.end; entry = keys.next(entry)) {
      take(keys.hashAt(entry), keys.keyAt(entry), this.combinerAt(entry));
    }
    keys.clear();
    this.combiners = [];
    this.weighings = [];
    this.weight = 0;
  }

  private start(entry: number, value: unknown): void {
    const { createCombiner } = this;
    const combiner = createCombiner ? createCombiner(value) : value;
    if (!this.numeric || typeof combiner !== 'number') return this.store(entry, combiner, value);
    this.keys.doubles[entry >> 1] = combiner;
    this.checkMemory();
  }

  private store(entry: number, combiner: unknown, value: unknown): void {
    if (this.numeric) {
      const { keys } = this;
      for (let other = FIRST_ENTRY; other < keys.end; other = keys.next(other)) {
        if (other !== entry) this.moveToHeap(other, keys.doubles[other >> 1], 0);
      }
      this.numeric = false;
    }
    const borrowed = this.options.sharedValues && combiner === value && typeof value === 'object';
    this.moveToHeap(entry, combiner, borrowed ? BORROWED : 0);
    this.checkMemory();
  }

  private moveToHeap(entry: number, combiner: unknown, credit: number): void {
    const weight = weigh(combiner);
    this.keys.words[entry] = this.combiners.push(combiner) - 1;
    this.keys.words[entry + 1] = credit;
    this.weighings.push(weight, 0);
    this.weight += weight + 24;
  }

  private mergeOnHeap(entry: number, value: unknown): void {
    const { combiners, weighings, mergeValue } = this;
    const { words } = this.keys;
    const index = words[entry];
    let combiner = combiners[index];
    if (words[entry + 1] === BORROWED) combiner = copyValue(combiner, this.options.classes);
    const credit = words[entry + 1] - weigh(value);
    combiner = combiners[index] = mergeValue(combiner, value);
    if (credit >= 0) {
      words[entry + 1] = credit;
      return;
    }
    const weight = weigh(combiner);
    const nextCredit = Math.min(weighings[2 * index + 1] * 2 + 16, weight / 2 + 1024, 2 ** 30) | 0;
    this.weight += weight - weighings[2 * index];
    weighings[2 * index] = weight;
    weighings[2 * index + 1] = words[entry + 1] = nextCredit;
    this.checkMemory();
  }

  /** A lone combiner stays whatever its size: it has to fit in memory in the end. */
  private checkMemory(): void {
    const { keys, options } = this;
    const bytes = keys.bytes + this.weight * GROWTH_MARGIN;
    if (!options.allowance.covers(bytes) && keys.size > 1) options.overflow();
  }
}
