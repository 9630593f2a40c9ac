import { checkInteger } from '../options.js';
import { copyValue } from '../serialization/batch-codec.js';
import type { KeyOrder } from '../shuffle/partitioning.js';
import { checkBoolean, checkFunction, checkKeyFunction } from './arguments.js';
import { placed } from './by-key.js';
import { narrow, operation, RddNode } from './node.js';
import type { Partitions } from './partitioner.js';
import { checkPartitioner, placerOf } from './placer.js';
import { rangePlacer } from './range-bounds.js';
import { step, values } from './steps.js';

/** The arguments are `ascending` and `numPartitions`, perhaps after a comparator. */
export function sortByKey(parent: RddNode, name: string, args: readonly unknown[]): RddNode {
  const compare = typeof args[0] === 'function' ? (args[0] as KeyOrder['compare']) : undefined;
  const [ascending = true, given] = args.slice(compare ? 1 : 0);
  const order = { ascending: checkBoolean(name, 'ascending', ascending), compare };
  const count = given === undefined ? undefined : checkInteger('numPartitions', given, 1);
  const work = operation('sorting.sort', parent.driver.ship(`the comparator of ${name}`, order));
  return placed([parent], name, rangePlacer(parent, name, count, order), work);
}

export function sortBy(
  parent: RddNode,
  keyOf: (record: never) => unknown,
  ascending: boolean,
  numPartitions: number | undefined,
): RddNode {
  const name = 'sortBy';
  checkBoolean(name, 'ascending', ascending);
  const keyed = step(parent, name, checkKeyFunction(name, keyOf));
  return values(sortByKey(keyed, name, [ascending, numPartitions]), name);
}

export function sortWithinPartitions(
  parent: RddNode,
  partitions: Partitions<never>,
  compare: ((a: never, b: never) => number) | undefined,
): RddNode {
  const name = 'repartitionAndSortWithinPartitions';
  checkPartitioner(name, partitions);
  if (compare !== undefined) checkFunction(name, compare);
  const order = parent.driver.ship(`the comparator of ${name}`, {
    ascending: true,
    compare,
  } as KeyOrder);
  const placer = placerOf(name, [parent], partitions);
  return placed([parent], name, placer, operation('sorting.sort', order));
}

/** Of a sorted parent it has only the partitions that can hold such keys. */
export function filterByRange(parent: RddNode, lower: unknown, upper: unknown): RddNode {
  const { driver } = parent;
  const ends = copyValue([lower, upper], driver.shipper.classes);
  const range = driver.ship('the range of filterByRange', { lower, upper });
  return new RddNode(driver, 'filterByRange', [parent], () => {
    const work = operation('selection.between', range);
    const { placement, partitionCount } = parent.definition;
    if (!placement?.ordered) {
      return { ...work, placement, partitionCount, dependencies: [narrow(parent)] };
    }
    const [first, last] = ends.map((key) => placement.locate(key)!).sort((a, b) => a - b);
    const groups = Array.from({ length: last - first + 1 }, (_, index) => [first + index]);
    const dependencies = [narrow(parent, { kind: 'groups', groups })];
    return { ...work, partitionCount: groups.length, dependencies };
  });
}
