import { hashInteger } from '../keys/hash.js';
import { badArgument } from '../options.js';

/** The user's seed, or else a new one. It is fixed at the call, so that retries draw the same. */
export function checkSeed(operator: string, seed: unknown): number {
  if (seed === undefined) return Math.floor(Math.random() * 2 ** 53);
  if (Number.isSafeInteger(seed)) return seed as number;
  throw badArgument(`The seed of ${operator}`, 'a whole number', seed);
}

/** Weights this far below the mode's add up to less than a double can tell from zero. */
const NEGLIGIBLE = 1e-18;

/** Seeded random numbers (sfc32), the same on every machine. Each `stream` is independent. */
export class Random {
  private readonly state: Int32Array;

  constructor(seed: number, stream: number) {
    const words = [seed | 0, Math.floor(seed / 2 ** 32), stream, 1];
    this.state = Int32Array.from(words, hashInteger);
    // Until each word of the seed has reached the whole state.
    for (let i = 0; i < 16; i++) this.word();
  }

  /** Uniform from 0 up to, not including, 1. */
  next(): number {
    return ((this.word() >>> 5) * 2 ** 26 + (this.word() >>> 6)) / 2 ** 53;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  /** With mean 1. */
  exponential(): number {
    return -Math.log(1 - this.next());
  }

  /** It takes time in proportion to the result. */
  poisson(mean: number): number {
    let count = 0;
    for (let at = this.exponential(); at < mean; at += this.exponential()) count++;
    return count;
  }

  shuffle<T>(items: T[]): T[] {
    for (let i = items.length - 1; i > 0; i--) {
      const other = this.below(i + 1);
      [items[i], items[other]] = [items[other], items[i]];
    }
    return items;
  }

  /** How many of `draws` from all the items fall in each of some groups of these sizes. */
  share(draws: number, sizes: readonly number[], withReplacement: boolean): number[] {
    let rest = sizes.reduce((a, b) => a + b, 0);
    return sizes.map((size) => {
      rest -= size;
      const share = withReplacement
        ? this.binomial(draws, size, rest)
        : this.hypergeometric(draws, size, rest);
      draws -= share;
      return share;
    });
  }

  private binomial(draws: number, hits: number, misses: number): number {
    if (hits === 0) return 0;
    if (misses === 0) return draws;
    const mode = Math.floor(((draws + 1) * hits) / (hits + misses));
    return this.unimodal(0, mode, draws, (k) => ((draws - k) * hits) / ((k + 1) * misses));
  }

  private hypergeometric(draws: number, hits: number, misses: number): number {
    const mode = Math.floor(((draws + 1) * (hits + 1)) / (hits + misses + 2));
    const ratio = (k: number): number =>
      ((hits - k) * (draws - k)) / ((k + 1) * (misses - draws + k + 1));
    return this.unimodal(Math.max(0, draws - misses), mode, Math.min(draws, hits), ratio);
  }

  /** Walks out from the mode, so it costs a few standard deviations. `ratio(k)` is P(k+1) / P(k). */
  private unimodal(low: number, mode: number, high: number, ratio: (k: number) => number): number {
    mode = Math.max(low, Math.min(mode, high));
    let [chosen, total] = [mode, 1];
    const offer = (k: number, weight: number): void => {
      if (this.next() * (total += weight) < weight) chosen = k;
    };
    for (let k = mode, weight = 1; k < high && weight > NEGLIGIBLE; k++) {
      offer(k + 1, (weight *= ratio(k)));
    }
    for (let k = mode, weight = 1; k > low && weight > NEGLIGIBLE; k--) {
      offer(k - 1, (weight /= ratio(k - 1)));
    }
    return chosen;
  }

  private word(): number {
    const { state } = this;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result;
  }
}
