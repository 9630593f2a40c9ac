import type { Action } from '../driver/action.js';
import type { Driver, Shipped } from '../driver/driver.js';
import { decodeValue } from '../serialization/batch-codec.js';
import {
  ascendingComparator,
  partitionFunction,
  type Comparator,
  type KeyOrder,
} from '../shuffle/partitioning.js';
import { summarize } from './actions.js';
import { operation, RddNode } from './node.js';
import type { Placement } from './placement.js';
import { rangePlacers, settled, type Placer } from './placer.js';

/** So many sampled keys for each range put its size within about 5% of the mean. */
const KEYS_PER_RANGE = 400;
/** The driver sorts the sample, so with many ranges it makes do with fewer keys, down to Spark's. */
const USUAL_MOST_KEYS = 30_000;
const LEAST_KEYS_PER_RANGE = 20;
/** A partition gives this many times an even share, so only a much larger one is read twice. */
const OVERSAMPLING = 3;
const SAMPLE_BYTES = 32 << 20;

/** Cuts `parent`'s keys into ranges of equal size. Without a count there are as many as it has. */
export function rangePlacer(
  parent: RddNode,
  name: string,
  count: number | undefined,
  order: KeyOrder,
): Placer {
  const { driver } = parent;
  const shipped = driver.ship(`the comparator given to ${name}`, order);
  // A node, so that the sample is taken by the first action that needs it, and only once.
  const sampler = new RddNode(driver, name, [parent], async (action, self) => {
    const wanted = count ?? parent.definition.partitionCount;
    const keys = wanted > 1 ? await sampleKeys(action, parent, wanted, self) : [];
    const bounds = chooseBounds(keys, wanted, ascendingComparator(order));
    const placement = rangePlacement(driver, bounds, order, shipped);
    return { ...operation('concatenate'), partitionCount: 0, dependencies: [], placement };
  });
  return { driver, needs: [sampler], place: () => sampler.definition.placement! };
}

function rangePlacement(
  driver: Driver,
  bounds: unknown[],
  order: KeyOrder,
  shippedOrder: Shipped<KeyOrder>,
): Placement {
  const count = bounds.length + 1;
  const ranges = { kind: 'range', count, bounds } as const;
  const getPartition = partitionFunction({ ...ranges, ...order });
  const placement: Placement = {
    count,
    parts: [shippedOrder, driver.ship('the bounds of a range partitioner', ranges)],
    partitioner: Object.freeze({ numPartitions: count, getPartition }),
    ordered: !order.compare,
    // What a comparator captured may have changed since it shipped.
    locate: (key) => (order.compare ? undefined : getPartition(key)),
  };
  rangePlacers.set(placement.partitioner, settled(driver, placement));
  return placement;
}

/** Each key with the number of records that it stands for. */
type WeightedKey = { key: unknown; weight: number };

async function sampleKeys(
  action: Action,
  parent: RddNode,
  ranges: number,
  origin: RddNode,
): Promise<WeightedKey[]> {
  const { partitionCount } = parent.definition;
  const goal = Math.max(
    Math.min(ranges * KEYS_PER_RANGE, USUAL_MOST_KEYS),
    ranges * LEAST_KEYS_PER_RANGE,
  );
  const sample = (size: number, partitions?: number[]): Promise<[number, Uint8Array[]][]> => {
    const bytes = SAMPLE_BYTES / (partitions?.length ?? partitionCount);
    return summarize(action, parent, operation('sampling.keys', size, bytes), {
      partitions,
      origin,
    });
  };
  const limit = Math.ceil((OVERSAMPLING * goal) / partitionCount);
  const samples = await sample(limit);
  const total = samples.reduce((sum, [size]) => sum + size, 0);
  const deserved = samples.map(([size]) => Math.min(size, Math.ceil((goal * size) / total)));
  const large = deserved.flatMap((share, partition) => (share > limit ? partition : []));
  if (large.length > 0) {
    const size = large.reduce((most, partition) => Math.max(most, deserved[partition]), 0);
    (await sample(size, large)).forEach((again, i) => (samples[large[i]] = again));
  }
  const { classes } = parent.driver.shipper;
  return samples.flatMap(([size, keys]) =>
    keys.map((bytes) => ({ key: decodeValue(bytes, classes), weight: size / keys.length })),
  );
}

/** The last key of each range but the last. Equal keys stay together, so there may be fewer. */
function chooseBounds(keys: WeightedKey[], ranges: number, compare: Comparator): unknown[] {
  keys.sort((a, b) => compare(a.key, b.key));
  const bounds: unknown[] = [];
  let rest = keys.reduce((sum, { weight }) => sum + weight, 0);
  for (let i = 0, filled = 0; i < keys.length - 1 && bounds.length < ranges - 1; i++) {
    filled += keys[i].weight;
    // The goal is set anew after each range, so one very common key does not starve the next ones.
    if (filled < rest / (ranges - bounds.length)) continue;
    if (compare(keys[i].key, keys[i + 1].key) === 0) continue;
    bounds.push(keys[i].key);
    rest -= filled;
    filled = 0;
  }
  return bounds;
}
