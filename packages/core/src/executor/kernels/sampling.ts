import { BATCH_SIZE, type Batches } from '../../batches.js';
import { FiresteelError } from '../../errors.js';
import { ValueMap } from '../../keys/value-map.js';
import { preview } from '../../options.js';
import { asPair } from '../../pairs.js';
import { decodeValue, encodeValue } from '../../serialization/batch-codec.js';
import { Random } from '../../statistics/random.js';
import type { KernelContext } from '../kernel.js';
import { notRepeatable } from '../record-checks.js';

// Where batches end depends on timing. No sampler's draws do, so a retry picks the same records.

/** Jumps from one pick to the next, so the records between them cost nothing. */
export async function* sample(
  { partition, inputs }: KernelContext,
  withReplacement: boolean,
  fraction: number,
  seed: number,
): Batches<unknown> {
  const random = new Random(seed, partition);
  // Picks are the arrivals of a Poisson process. Without replacement it starts anew after each.
  const rate = withReplacement ? fraction : -Math.log1p(-fraction);
  let next = random.exponential() / rate;
  let start = 0;
  for await (const batch of inputs[0].batches()) {
    const end = start + batch.length;
    while (next < end) {
      const picked: unknown[] = [];
      while (next < end && picked.length < BATCH_SIZE) {
        const index = Math.floor(next);
        picked.push(batch[index - start]);
        next = (withReplacement ? next : index + 1) + random.exponential() / rate;
      }
      yield picked;
    }
    start = end;
  }
}

/** Each record draws one number. Splits with one seed and adjacent ranges share no record. */
export async function* split(
  { partition, inputs }: KernelContext,
  from: number,
  to: number,
  seed: number,
): Batches<unknown> {
  const random = new Random(seed, partition);
  for await (const batch of inputs[0].batches()) {
    yield batch.filter(() => {
      const drawn = random.next();
      return drawn >= from && drawn < to;
    });
  }
}

export function byKey(
  { partition, inputs }: KernelContext,
  withReplacement: boolean,
  fractions: [unknown, number][],
  seed: number,
): Batches<unknown> {
  const random = new Random(seed, partition);
  const stratumOf = stratifier(fractions);
  return repeated(inputs[0].batches(), (record) => {
    const fraction = fractions[stratumOf(record)][1];
    return withReplacement ? random.poisson(fraction) : Number(random.next() < fraction);
  });
}

/** How many pairs each key of `fractions` has. */
export async function* strataSizes(
  { inputs }: KernelContext,
  fractions: [unknown, number][],
): Batches<number[]> {
  const stratumOf = stratifier(fractions);
  const sizes = fractions.map(() => 0);
  for await (const batch of inputs[0].batches()) for (const pair of batch) sizes[stratumOf(pair)]++;
  yield [sizes];
}

/**
 * Picks exactly so many of each stratum's records. The payload gives `[picks, size]` for each.
 * Without `fractions` all records are one stratum.
 */
export async function* exact(
  { task, partition, inputs, payload }: KernelContext,
  operator: string,
  withReplacement: boolean,
  fractions: [unknown, number][] | undefined,
  seed: number,
): Batches<unknown> {
  const random = new Random(seed, partition);
  const quotas = decodeValue(payload(), task.classes) as [number, number][];
  const pickers = quotas.map(([picks, size]) => new Picker(picks, size, withReplacement, random));
  const stratumOf = fractions ? stratifier(fractions) : () => 0;
  yield* repeated(inputs[0].batches(), (record) => pickers[stratumOf(record)].next());
  if (!pickers.every((picker) => picker.isAtEnd)) throw notRepeatable(operator);
}

/** Says of each of `size` records in turn how often it is picked, so that the total is `picks`. */
class Picker {
  private index = 0;
  /** With replacement: the next of the picks' positions, which are drawn in ascending order. */
  private position = 0;

  constructor(
    private picks: number,
    private readonly size: number,
    private readonly withReplacement: boolean,
    private readonly random: Random,
  ) {
    if (withReplacement) this.advance();
  }

  get isAtEnd(): boolean {
    return this.index === this.size;
  }

  next(): number {
    const left = this.size - this.index++;
    const before = this.picks;
    if (this.withReplacement) {
      while (this.picks > 0 && (this.position < this.index || left === 1)) {
        this.picks--;
        this.advance();
      }
    } else if (this.picks > 0 && this.random.below(left) < this.picks) this.picks--;
    return before - this.picks;
  }

  private advance(): void {
    const share = -Math.expm1(-this.random.exponential() / this.picks);
    this.position += (this.size - this.position) * share;
  }
}

/** Bounds need no more keys than this from a partition if the keys are huge. */
const LEAST_KEYS = 20;

/**
 * One record: the partition's size, and an even sample of its keys, encoded. This is Li's reservoir
 * algorithm L, which jumps over all records but those that enter the sample.
 */
export async function* keys(
  { task, partition, inputs }: KernelContext,
  limit: number,
  byteLimit: number,
): Batches<[number, Uint8Array[]]> {
  const random = new Random(0, partition);
  const kept: Uint8Array[] = [];
  let [count, next, bytes, threshold] = [0, 0, 0, 1];
  for await (const batch of inputs[0].batches()) {
    for (const end = count + batch.length; next < end; next++) {
      // Encoded, because a substring would keep its whole parent alive.
      const key = encodeValue(asPair(batch[next - count])[0], task.classes);
      if (kept.length < limit) {
        kept.push(key);
        bytes += key.length;
        if (bytes > byteLimit && kept.length >= LEAST_KEYS) limit = kept.length;
        if (kept.length < limit) continue;
      } else kept[random.below(limit)] = key;
      threshold *= Math.exp(-random.exponential() / limit);
      next += Math.floor(random.exponential() / -Math.log1p(-threshold));
    }
    count += batch.length;
  }
  yield [[count, kept]];
}

function stratifier(fractions: [unknown, number][]): (record: unknown) => number {
  const strata = new ValueMap(fractions.map(([key], index) => [key, index]));
  return (record) => {
    const key = asPair(record)[0];
    const stratum = strata.get(key);
    if (stratum !== undefined) return stratum;
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `No fraction was given for the key ${preview(key)}. Give one for every key, in a Map unless all keys are strings.`,
    );
  };
}

async function* repeated(
  batches: AsyncIterable<unknown[]>,
  timesOf: (record: unknown) => number,
): AsyncGenerator<unknown[]> {
  for await (const batch of batches) {
    let picked: unknown[] = [];
    for (const record of batch) {
      for (let times = timesOf(record); times > 0; times--) {
        if (picked.push(record) < BATCH_SIZE) continue;
        yield picked;
        picked = [];
      }
    }
    yield picked;
  }
}
