import { FiresteelError } from '../errors.js';
import { hashKey, partitionOfHash } from '../keys/hash.js';
import { compareKeys } from '../keys/order.js';
import { preview } from '../options.js';

export type Comparator = (a: unknown, b: unknown) => number;

export interface KeyOrder {
  ascending: boolean;
  /** If absent, the order of `compareKeys`. */
  compare?(a: unknown, b: unknown): number;
}

/** Which partition each key goes to. */
export type Partitioning =
  | { kind: 'hash'; count: number }
  /** Bounds ascend, and each is the last key of its range. Spare partitions stay empty, at the end. */
  | ({ kind: 'range'; count: number; bounds: unknown[] } & KeyOrder)
  | { kind: 'custom'; count: number; partitionOf(key: unknown): number }
  /** The key is the partition's number. */
  | { kind: 'direct'; count: number };

export function partitionFunction(partitioning: Partitioning): (key: unknown) => number {
  const { count } = partitioning;
  switch (partitioning.kind) {
    case 'hash':
      return (key) => partitionOfHash(hashKey(key), count);
    case 'range': {
      const { bounds, ascending } = partitioning;
      const compare = ascendingComparator(partitioning);
      return (key) => {
        let low = 0;
        for (let high = bounds.length; low < high;) {
          const middle = (low + high) >>> 1;
          if (compare(bounds[middle], key) < 0) low = middle + 1;
          else high = middle;
        }
        return ascending ? low : bounds.length - low;
      };
    }
    case 'custom':
      return (key) => checked(partitioning.partitionOf(key), key, count);
    case 'direct':
      return (key) => checked(key, key, count);
  }
}

function checked(partition: unknown, key: unknown, count: number): number {
  if (typeof partition === 'number' && partition >>> 0 === partition && partition < count) {
    return partition >>> 0;
  }
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `The partitioner gave ${preview(partition)} for the key ${preview(key)}. It must return a whole number from 0 to ${count - 1}.`,
  );
}

/** The order's comparator. A user's is checked: `(a, b) => a > b` would sort wrongly in silence. */
export function ascendingComparator({ compare }: KeyOrder): Comparator {
  if (!compare) return compareKeys;
  return (a, b) => {
    const order: unknown = compare(a, b);
    if (typeof order === 'number' || typeof order === 'bigint') return Number(order) || 0;
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `The comparator gave ${preview(order)} for ${preview(a)} and ${preview(b)}. It must return a number: negative, zero or positive.`,
    );
  };
}
