/** The records of one partition. They can be read once. */
export interface Records<T> extends AsyncIterable<T> {
  /** The same records in arrays, which is many times faster than one promise for each. */
  batches(): AsyncIterable<T[]>;
  /** All that are left. They must fit in memory. */
  toArray(): Promise<T[]>;
}

export type PartitionResult<U> =
  Iterable<U> | AsyncIterable<U> | Promise<Iterable<U> | AsyncIterable<U>>;

/**
 * A cursor over batches. Leaving a loop early does not close it, so a function can read a header
 * and then go on with the rest, in any of the three ways.
 */
export class PartitionRecords<T> implements Records<T> {
  private readonly source: AsyncIterator<T[]>;
  private batch: T[] = [];
  private position = 0;
  private filling: Promise<boolean> | undefined;
  private failure: { error: unknown } | undefined;

  constructor(batches: AsyncIterable<T[]>) {
    this.source = batches[Symbol.asyncIterator]();
  }

  [Symbol.asyncIterator](): AsyncIterator<T> {
    const next = (): Promise<IteratorResult<T>> =>
      this.position < this.batch.length
        ? Promise.resolve({ done: false, value: this.batch[this.position++] })
        : this.fill().then((more) => (more ? next() : { done: true, value: undefined }));
    return { next };
  }

  /** Without it, `Array.from(records)` would give an empty array. */
  [Symbol.iterator](): never {
    throw new TypeError(
      "A partition's records are an async iterable. Read them with `for await`, or `await records.toArray()`.",
    );
  }

  async *batches(): AsyncIterable<T[]> {
    do {
      // A copy, since the original may belong to the cache.
      const rest = this.batch.slice(this.position);
      this.position = this.batch.length;
      if (rest.length > 0) yield rest;
    } while (this.position < this.batch.length || (await this.fill()));
  }

  async toArray(): Promise<T[]> {
    const all: T[] = [];
    for await (const batch of this.batches()) for (const record of batch) all.push(record);
    return all;
  }

  /** Throws if the input failed, even if the function caught that: its result would lack records. */
  async close(): Promise<void> {
    await this.source.return?.();
    if (this.failure) throw this.failure.error;
  }

  /** Readers that wait at the same time share one fetch, so that none replaces an unread batch. */
  private fill(): Promise<boolean> {
    return (this.filling ??= this.source.next().then(
      ({ done, value }) => {
        this.filling = undefined;
        this.batch = done ? [] : value;
        this.position = 0;
        return !done;
      },
      (error: unknown) => {
        this.failure = { error };
        throw error;
      },
    ));
  }
}
