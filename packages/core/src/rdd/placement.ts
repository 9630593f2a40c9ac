import type { Driver, Shipped } from '../driver/driver.js';
import { broadcastIdsOf } from '../driver/variable-registry.js';
import type { ShippedAggregator } from '../executor/aggregators.js';
import type { Lineage, ShuffleDependency } from '../scheduler/lineage.js';
import { partitionFunction, type Partitioning } from '../shuffle/partitioning.js';
import { HashPartitioner, type Partitioner } from './partitioner.js';

/** A settled rule for which partition each key goes to. It must not keep any RDD alive. */
export interface Placement {
  readonly count: number;
  /** Parts of one `Partitioning`: users' functions ship at the call, and bounds when known. */
  readonly parts: readonly Shipped<Partial<Partitioning>>[];
  /** The same rule, as users see it. */
  readonly partitioner: Partitioner;
  /** Whether the partitions are ranges of keys in their natural order, up or down. */
  readonly ordered?: boolean;
  /** A key's partition, if the driver can be sure of it. */
  locate(key: unknown): number | undefined;
}

export function hashPlacement(driver: Driver, count: number): Placement {
  const partitioning = { kind: 'hash', count } as const;
  const parts = [driver.ship('a partitioner', partitioning)];
  const partitioner = new HashPartitioner(count);
  return { count, parts, partitioner, locate: partitionFunction(partitioning) };
}

export function customPlacement(driver: Driver, partitioner: Partitioner): Placement {
  const count = partitioner.numPartitions;
  const partitionOf = partitioner.getPartition.bind(partitioner);
  const partitioning = { kind: 'custom', count, partitionOf } as const;
  const ship = (): Placement['parts'] => [driver.ship('the partitioner', partitioning)];
  const parts = ship();
  const checked = partitionFunction(partitioning);
  // The user's object may have changed since the keys were placed.
  const locate = (key: unknown): number | undefined =>
    sameParts(parts, ship()) ? checked(key) : undefined;
  return { count, parts, partitioner, locate };
}

/** Rules that ship as the same bytes are the same, whichever objects they came from. */
export function samePlacement(a: Placement | undefined, b: Placement): boolean {
  return a === b || (a?.count === b.count && sameParts(a.parts, b.parts));
}

function sameParts(a: Placement['parts'], b: Placement['parts']): boolean {
  return a.length === b.length && a.every((part, i) => !Buffer.compare(part.parcel, b[i].parcel));
}

/** Spark's rule: reuse a parent's placement unless it has far too few partitions. */
export function defaultPlacement(
  driver: Driver,
  parents: readonly { partitionCount: number; placement?: Placement }[],
): Placement {
  const widest = Math.max(...parents.map(({ partitionCount }) => partitionCount));
  const count = driver.settings.defaultParallelism ?? Math.max(widest, 1);
  const largest = parents
    .flatMap(({ placement }) => placement ?? [])
    .sort((a, b) => b.count - a.count)
    .at(0);
  if (largest && (largest.count * 10 > widest || largest.count >= count)) return largest;
  return hashPlacement(driver, count);
}

/** A dependency on `parent`'s pairs, moved to their placement for the sake of `child`. */
export function shuffle(
  child: Lineage & { readonly driver: Driver },
  parent: Lineage,
  placement: Pick<Placement, 'parts'>,
  aggregator?: Shipped<ShippedAggregator>,
): ShuffleDependency & { readonly handles: readonly object[] } {
  const { driver, name, callSite } = child;
  const shuffleId = driver.nextId('shuffle');
  const handles = [...placement.parts, aggregator].flatMap((shipped) => shipped?.handles ?? []);
  const partitioning = placement.parts.map(({ parcel }) => parcel);
  const dependency = {
    kind: 'shuffle',
    parent,
    name,
    callSite,
    handles,
    broadcastIds: broadcastIdsOf(handles),
    write: { shuffleId, partitioning, aggregator: aggregator?.parcel },
  } as const;
  const { engine } = driver;
  engine.reaper.watch(dependency, engine.tell.bind(engine, { type: 'remove-shuffle', shuffleId }));
  return dependency;
}
