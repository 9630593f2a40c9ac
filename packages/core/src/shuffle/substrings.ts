/*
 * V8 makes a substring as a pointer into its parent, so a few kept words can hold a whole input in
 * memory. Nothing here changes a value as a program sees it.
 */

/** V8 copies a substring that is shorter than this. */
const MIN_SLICE = 13;

/** A longer string is a fair part of any parent, and V8 would hash it by its length alone. */
const MAX_DETACHED = 8192;

/** Bounds the walk of a large or cyclic value. */
const MAX_VISITS = 256;

/** How many strings have been detached. */
let detached = 0;

const NO_PROPERTIES: object = Object.create(null);

/** An equal string that keeps no parent alive. */
export function ownString(text: string): string {
  return text.length < MIN_SLICE || text.length > MAX_DETACHED ? text : (' ' + text).slice(1);
}

/** Cuts the strings in a value from their parents, in place. Six times as dear as `ownString`. */
export function detachStrings(value: unknown, visits = MAX_VISITS): number {
  if (typeof value === 'string') {
    if (value.length < MIN_SLICE || value.length > MAX_DETACHED) return visits;
    // Used as a property name, a string turns into a pointer to an interned copy.
    void (value in NO_PROPERTIES);
    detached++;
  } else if (typeof value === 'object' && value !== null && !ArrayBuffer.isView(value)) {
    const isList = Array.isArray(value) || value instanceof Set || value instanceof Map;
    for (const part of isList ? value : Object.values(value)) {
      if (visits === 0) break;
      visits = detachStrings(part, visits - 1);
    }
  }
  return visits;
}

/** Reading the clock costs as much as adding a pair, so it is read once for this many. */
const WINDOW = 32;

/** Slower pairs may each stand for kilobytes of input, and detaching adds little to their cost. */
const SPARSE_MS_PER_PAIR = 0.004;

/** Ten times what detaching a string costs, so that it never takes more than a tenth of the time. */
const MS_PER_STRING = 0.005;

/** How much slowness is remembered, so that bursts between gaps still count as sparse. */
const MAX_LAG_MS = 10;

/** Detaches pairs that come so slowly, as after a strict filter, that each may pin its own parent. */
export class SparsePairGuard {
  private left = 1;
  /** By how many milliseconds the pairs have lately been slower than dense ones. */
  private lag = 0;
  private time: number | undefined;

  check(key: unknown, value: unknown): void {
    if (--this.left === 0) {
      const now = performance.now();
      const lag = this.lag + now - (this.time ?? now) - WINDOW * SPARSE_MS_PER_PAIR;
      this.lag = Math.min(Math.max(lag, 0), MAX_LAG_MS);
      this.time = now;
      this.left = WINDOW;
    }
    if (this.lag > 0) {
      const before = detached;
      detachStrings(key);
      detachStrings(value);
      this.lag -= (detached - before) * MS_PER_STRING;
    }
  }
}
