import { FiresteelError } from '../errors.js';
import { badArgument, checkInteger } from '../options.js';
import type { Driver } from '../driver/driver.js';
import type { RddNode } from './node.js';
import { HashPartitioner, type Partitioner, type Partitions } from './partitioner.js';
import { customPlacement, defaultPlacement, hashPlacement, type Placement } from './placement.js';

/** A placement that may not be known until an action has resolved the nodes that it `needs`. */
export interface Placer {
  readonly driver: Driver;
  readonly needs: readonly RddNode[];
  place(): Placement;
}

/** The range partitioners that users hold, which are the engine's own and never ship. */
export const rangePlacers = new WeakMap<Partitioner, Placer>();

/** What the user asked for, or else `fallback`, which by default is Spark's default partitioner. */
export function placerOf(
  operator: string,
  parents: readonly RddNode[],
  given: Partitions<never> | undefined,
  fallback = (): Placement =>
    defaultPlacement(
      parents[0].driver,
      parents.map(({ definition }) => definition),
    ),
): Placer {
  const { driver } = parents[0];
  if (given === undefined) return { driver, needs: parents, place: fallback };
  if (typeof given === 'number') given = new HashPartitioner(given);
  checkPartitioner(operator, given);
  const range = rangePlacers.get(given);
  if (range?.driver === driver) return range;
  if (range) {
    const message = `${operator} was given a range partitioner of another context.`;
    throw new FiresteelError('ERR_BAD_ARGUMENT', message);
  }
  const count = checkInteger("A partitioner's numPartitions", given.numPartitions, 1);
  const hashes = given.getPartition === HashPartitioner.prototype.getPartition;
  return settled(driver, hashes ? hashPlacement(driver, count) : customPlacement(driver, given));
}

export function settled(driver: Driver, placement: Placement): Placer {
  return { driver, needs: [], place: () => placement };
}

/** For operators that have no default. */
export function checkPartitioner(operator: string, given: Partitions<never>): void {
  if (typeof given === 'number' || typeof given?.getPartition === 'function') return;
  const expected = 'a number or a partitioner, which is { numPartitions, getPartition(key) }';
  throw badArgument(`The partitions given to ${operator}`, expected, given);
}
