import { checkInteger } from '../options.js';
import type { Aggregator } from '../shuffle/aggregator.js';
import { narrow, operation, RddNode } from './node.js';
import { defaultPlacement, hashPlacement, samePlacement, shuffle } from './placement.js';

/** Combines each key's values: on the map side first, or with no shuffle if they are in place. */
export function combineByKey(
  parent: RddNode,
  name: string,
  aggregator: Aggregator,
  numPartitions: number | undefined,
): RddNode {
  const { driver } = parent;
  const shipped = driver.ship(`the function given to ${name}`, aggregator);
  if (numPartitions !== undefined) checkInteger('numPartitions', numPartitions, 1);
  return new RddNode(driver, name, [parent], (_, self) => {
    const placement =
      numPartitions === undefined
        ? defaultPlacement(driver, [parent.definition])
        : hashPlacement(driver, numPartitions);
    const inPlace = samePlacement(parent.definition.placement, placement);
    return {
      ...operation('combine', shipped, !inPlace),
      placement,
      partitionCount: placement.count,
      dependencies: [inPlace ? narrow(parent) : shuffle(self, parent, placement, shipped)],
    };
  });
}
