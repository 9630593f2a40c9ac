/**
 * Records in transit. They move in arrays so that promises are paid for between batches and never
 * between records. A batch may be empty. Its receiver must not change the array.
 */
export type Batches<T> = Iterable<T[]> | AsyncIterable<T[]>;

/** Enough records to hide the cost of a promise, few enough to die in the young generation. */
export const BATCH_SIZE = 4096;
