/** A table of fewer keys stays in the processor's cache, and is cheap whatever it gains. */
const TRIAL_KEYS = 1 << 15;

/** With fewer pairs than this for each key, a table costs more than the shuffling that it saves. */
const BREAK_EVEN = 4;

/** A bypass lasts at most this many times its trial, which keeps trials to a few percent. */
const MAX_TRIALS = 64;

/**
 * Decides when pairs should skip map-side combining, from their keys alone. A short trial estimates
 * how many keys there are. Pairs then bypass the table until the task has had enough of them to
 * show that combining pays, so the loss against the better choice is bounded either way.
 */
export class Bypass {
  /** How many more pairs go to the output as they are. */
  remaining = 0;
  /** Pairs that are no longer in the table, or never were. */
  private past = 0;
  private proven = false;

  /** Takes the table's state after a batch. Returns whether to empty the table. */
  review(pairs: number, keys: number, full: boolean): boolean {
    let wanted = 0;
    if (full) {
      // The keys do not fit, so no length of task will make it better.
      if (pairs * 2 < keys * BREAK_EVEN) wanted = Infinity;
    } else if (this.proven || keys < TRIAL_KEYS) {
      return false;
    } else {
      // Among n draws from k keys, about n² / 2k are repeats.
      const allKeys = (pairs * keys) / (2 * (pairs - keys) + 1);
      wanted = Math.ceil(allKeys * BREAK_EVEN) - this.past - pairs;
      this.proven = wanted <= pairs;
      if (this.proven) return false;
    }
    this.remaining = Math.min(wanted, pairs * MAX_TRIALS, 2 ** 30 - 1);
    this.past += pairs + this.remaining;
    return true;
  }
}
