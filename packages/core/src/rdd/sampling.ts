import type { Action } from '../driver/action.js';
import type { Shipped } from '../driver/driver.js';
import { FiresteelError } from '../errors.js';
import { ValueMap } from '../keys/value-map.js';
import { badArgument, checkInteger, preview } from '../options.js';
import { encodeValue } from '../serialization/batch-codec.js';
import { checkSeed, Random } from '../statistics/random.js';
import { collect, summarize } from './actions.js';
import { checkBoolean } from './arguments.js';
import { derive, narrow, operation, RddNode, type NodeDefinition } from './node.js';

/** The fraction to sample of each key: as pairs, such as a `Map`, or as an object for string keys. */
export type Fractions<K> = Iterable<readonly [K, number]> | Readonly<Record<K & string, number>>;

/** Partitions draw from the streams of their own numbers. */
const DRIVER_STREAM = -1;

/** About the longest array that V8 can grow. */
const MAX_TAKEN = 100_000_000;

export function sample(
  parent: RddNode,
  withReplacement: boolean,
  fraction: number,
  seed: number | undefined,
): RddNode {
  const name = 'sample';
  checkBoolean(name, 'withReplacement', withReplacement);
  const share = checkFraction('The fraction of sample', fraction, withReplacement);
  const work = operation('sampling.sample', withReplacement, share, checkSeed(name, seed));
  return derive(parent, name, work, { keepsKeys: true });
}

export function randomSplit(
  parent: RddNode,
  weights: readonly number[],
  given: number | undefined,
): RddNode[] {
  const name = 'randomSplit';
  const valid = Array.isArray(weights) && weights.every((w) => Number.isFinite(w) && w >= 0);
  const total = valid ? weights.reduce((a, b) => a + b, 0) : 0;
  if (!(total > 0 && total < Infinity)) {
    const expected = 'an array of numbers that are not negative, and not all zero';
    throw badArgument('The weights of randomSplit', expected, weights);
  }
  const seed = checkSeed(name, given);
  let before = 0;
  return Array.from(weights, (weight) => {
    const work = operation('sampling.split', before / total, (before += weight) / total, seed);
    return derive(parent, name, work, { keepsKeys: true });
  });
}

export function sampleByKey(
  parent: RddNode,
  withReplacement: boolean,
  fractions: Fractions<unknown>,
  seed: number | undefined,
): RddNode {
  const name = 'sampleByKey';
  const strata = parent.driver.ship('the fractions', strataOf(name, withReplacement, fractions));
  const work = operation('sampling.byKey', withReplacement, strata, checkSeed(name, seed));
  return derive(parent, name, work, { keepsKeys: true });
}

/** The first action counts each key in each partition, and shares its sample out among those. */
export function sampleByKeyExact(
  parent: RddNode,
  withReplacement: boolean,
  fractions: Fractions<unknown>,
  given: number | undefined,
): RddNode {
  const name = 'sampleByKeyExact';
  const strata = strataOf(name, withReplacement, fractions);
  const shipped = parent.driver.ship('the fractions', strata);
  const seed = checkSeed(name, given);
  return new RddNode(parent.driver, name, [parent], async (action, origin) => {
    const work = operation('sampling.strataSizes', shipped);
    const counts = await summarize<number[]>(action, parent, work, { origin });
    const random = new Random(seed, DRIVER_STREAM);
    const picks = strata.map(([, fraction], stratum) => {
      const sizes = counts.map((row) => row[stratum]);
      return random.share(Math.ceil(fraction * sum(sizes)), sizes, withReplacement);
    });
    const quotas = counts.map((row, partition) =>
      row.map((size, i) => [picks[i][partition], size]),
    );
    return exact(parent, name, withReplacement, shipped, seed, quotas);
  });
}

export async function takeSample<T>(
  action: Action,
  parent: RddNode,
  withReplacement: boolean,
  count: number,
  given: number | undefined,
): Promise<T[]> {
  const { name, callSite } = action.label;
  checkBoolean(name, 'withReplacement', withReplacement);
  checkInteger('The count given to takeSample', count, 0);
  const seed = checkSeed(name, given);
  const sizes = count > 0 ? await summarize<number>(action, parent, operation('count')) : [];
  const total = sum(sizes);
  if (total === 0) return [];
  const size = withReplacement ? count : Math.min(count, total);
  if (size > MAX_TAKEN) {
    const message = `takeSample gives at most ${MAX_TAKEN} records. Use sample, which gives an RDD.`;
    throw new FiresteelError('ERR_LIMIT', message);
  }
  const random = new Random(seed, DRIVER_STREAM);
  const picks = random.share(size, sizes, withReplacement);
  const quotas = sizes.map((size, partition) => [[picks[partition], size]]);
  const definition = exact(parent, name, withReplacement, undefined, seed, quotas);
  const picked = new RddNode(parent.driver, name, [parent], () => definition, callSite);
  const partitions = picks.flatMap((share, partition) => (share > 0 ? partition : []));
  return random.shuffle(await collect<T>(action, picked, { partitions }));
}

/** `quotas` has `[picks, size]` for each stratum of each partition. */
function exact(
  parent: RddNode,
  name: string,
  withReplacement: boolean,
  strata: Shipped<[unknown, number][]> | undefined,
  seed: number,
  quotas: number[][][],
): NodeDefinition {
  return {
    ...operation('sampling.exact', name, withReplacement, strata, seed),
    partitionCount: quotas.length,
    dependencies: [narrow(parent)],
    placement: parent.definition.placement,
    payloads: quotas.map((quota) => encodeValue(quota, parent.driver.shipper.classes)),
  };
}

const sum = (numbers: number[]): number => numbers.reduce((a, b) => a + b, 0);

function strataOf(
  name: string,
  withReplacement: boolean,
  fractions: Fractions<unknown>,
): [unknown, number][] {
  checkBoolean(name, 'withReplacement', withReplacement);
  const isObject = typeof fractions === 'object' && fractions !== null;
  const entries =
    isObject && (Symbol.iterator in fractions ? [...fractions] : Object.entries(fractions));
  if (!entries || !entries.every((entry) => Array.isArray(entry))) {
    throw badArgument(`The fractions of ${name}`, 'a Map or an object, by key', fractions);
  }
  return [...new ValueMap(entries)].map(([key, fraction]) => [
    key,
    checkFraction(`The fraction for the key ${preview(key)}`, fraction, withReplacement),
  ]);
}

function checkFraction(what: string, fraction: number, withReplacement: boolean): number {
  // The absolute value turns -0, which would sample without end, into 0.
  if (Number.isFinite(fraction) && fraction >= 0 && (withReplacement || fraction <= 1)) {
    return Math.abs(fraction);
  }
  const expected = withReplacement ? 'a number of at least 0' : 'a number from 0 to 1';
  throw badArgument(what, expected, fraction);
}
