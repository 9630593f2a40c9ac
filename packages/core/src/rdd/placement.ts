import type { Driver, Shipped } from '../driver/driver.js';
import { broadcastIdsOf } from '../driver/variable-registry.js';
import type { Lineage, ShuffleDependency } from '../scheduler/lineage.js';
import type { Aggregator } from '../shuffle/aggregator.js';
import type { Partitioning } from '../shuffle/partitioning.js';

/** A settled rule for which partition each key goes to. */
export interface Placement {
  readonly count: number;
  /** Parts of one `Partitioning`: users' functions ship at the call, and bounds when known. */
  readonly parts: readonly Shipped<Partial<Partitioning>>[];
  /** Two placements with the same count and identity put every key in the same partition. */
  readonly identity: unknown;
}

export function hashPlacement(driver: Driver, count: number): Placement {
  const part = driver.ship<Partitioning>('a partitioner', { kind: 'hash', count });
  return { count, parts: [part], identity: 'hash' };
}

export function samePlacement(a: Placement | undefined, b: Placement): boolean {
  return a?.count === b.count && a.identity === b.identity;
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
  placement: Placement,
  aggregator?: Shipped<Aggregator>,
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
