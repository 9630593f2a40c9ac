import { compareKeys } from './order.js';

/** Keeps the best few of many records by key. Of equal keys, the earlier record wins. */
export class Ranking<T = unknown> {
  private entries: [key: unknown, record: T][] = [];
  /** The key to beat, once `limit` records have been kept. */
  private threshold: { key: unknown } | undefined;
  private readonly sign: number;

  constructor(
    private readonly limit: number,
    largest: boolean,
  ) {
    this.sign = largest ? -1 : 1;
  }

  offer(key: unknown, record: T): void {
    if (this.threshold && this.sign * compareKeys(key, this.threshold.key) >= 0) return;
    // Sorting each time that the list doubles costs as little as a heap, and is stable.
    if (this.entries.push([key, record]) >= 2 * this.limit + 16) {
      this.threshold = { key: this.best().at(-1)?.[0] };
    }
  }

  best(): [key: unknown, record: T][] {
    this.entries.sort((a, b) => this.sign * compareKeys(a[0], b[0]));
    return (this.entries = this.entries.slice(0, this.limit));
  }
}
