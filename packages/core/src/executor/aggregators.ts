import { portable } from '../closure/portable.js';
import { encodeValue, openBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import type { Aggregator } from '../shuffle/aggregator.js';
import { promiseRefusal } from './record-checks.js';

/** An aggregator as it ships. With `start`, each key's combiner begins as a copy of that zero. */
export interface ShippedAggregator extends Aggregator {
  readonly start?: { readonly zero: unknown };
  /** For errors. */
  readonly operator?: string;
}

/** The user's functions stay unwrapped, since they are called for each record. */
export function openAggregator(shipped: ShippedAggregator, classes: ClassTable): Aggregator {
  const { start, operator, createCombiner, mergeValue, mergeCombiners } = shipped;
  // Any other function's promise is refused when its combiner is encoded.
  if ([createCombiner, mergeValue, mergeCombiners].some(isAsync)) throw promiseRefusal(operator!);
  if (!start) return shipped;
  const copyZero = copier(start.zero, classes);
  return { createCombiner: (value) => mergeValue(copyZero(), value), mergeValue, mergeCombiners };
}

const isAsync = (f: unknown): boolean =>
  Object.prototype.toString.call(f) === '[object AsyncFunction]';

const isPrimitive = (value: unknown): boolean => Object(value) !== value;

/** Copies are made for each key, so the usual zeros take a short cut past the codec. */
function copier(zero: unknown, classes: ClassTable): () => unknown {
  if (isPrimitive(zero)) return () => zero;
  const values = Object.values(zero as object);
  if (values.every(isPrimitive)) {
    const prototype: unknown = Object.getPrototypeOf(zero);
    if (prototype === Object.prototype) return () => ({ ...(zero as object) });
    const list = zero as unknown[];
    if (prototype === Array.prototype && list.length === values.length) return () => list.slice();
  }
  const encoded = openBatch(encodeValue(zero, classes), classes);
  return () => encoded.get(0);
}

const NUMERIC_MERGES = {
  sum: (a: number, b: number): number => a + b,
  or: (a: number, b: number): number => a | b,
};

/** The engine's own aggregators, which ship by name. Numbers are the cheapest combiners. */
export const merging = portable(
  import.meta.url,
  'merging',
  (how: keyof typeof NUMERIC_MERGES): Aggregator => ({
    mergeValue: NUMERIC_MERGES[how],
    mergeCombiners: NUMERIC_MERGES[how],
  }),
);
