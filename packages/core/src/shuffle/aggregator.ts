/**
 * How the values of one key fold into a combiner. Values and combiners arrive in input order, so
 * the functions need to be associative only. They may change and return their first argument.
 */
export interface Aggregator {
  /** If absent, a value is a combiner as it is. */
  createCombiner?(value: unknown): unknown;
  mergeValue(combiner: unknown, value: unknown): unknown;
  mergeCombiners(first: unknown, second: unknown): unknown;
}

/** The aggregator for values that are combiners of `aggregator` already. */
export function ofCombiners({ mergeCombiners }: Aggregator): Aggregator {
  return { mergeValue: mergeCombiners, mergeCombiners };
}
