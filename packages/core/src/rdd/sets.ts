import { merging } from '../executor/aggregators.js';
import { combine, subtractByKey } from './by-key.js';
import { derive, narrow, operation, RddNode } from './node.js';
import type { Partitions } from './partitioner.js';
import { hashPlacement, samePlacement, type Placement } from './placement.js';
import { placerOf } from './placer.js';
import { keys, pairWith } from './steps.js';
import type { Driver } from '../driver/driver.js';

/** The partitions of each parent in turn. Co-partitioned parents keep their partitions instead. */
export function union(driver: Driver, name: string, all: readonly RddNode[]): RddNode {
  return new RddNode(driver, name, all, () => {
    const parents = all.filter(({ definition }) => definition.partitionCount > 0);
    const placement = parents[0]?.definition.placement;
    const work = operation('concatenate');
    if (placement && parents.every((p) => samePlacement(p.definition.placement, placement))) {
      const dependencies = parents.map((parent) => narrow(parent));
      return { ...work, placement, partitionCount: placement.count, dependencies };
    }
    let partitionCount = 0;
    const dependencies = parents.map((parent) => {
      const [start, count] = [partitionCount, parent.definition.partitionCount];
      partitionCount += count;
      return narrow(parent, { kind: 'offset', start, count });
    });
    return { ...work, partitionCount, dependencies };
  });
}

export function distinct(parent: RddNode, partitions: Partitions<never> | undefined): RddNode {
  const name = 'distinct';
  const { driver } = parent;
  const marked = pairWith(parent, name, 0);
  const merge = driver.ship(name, merging('or'));
  const placer = placerOf(name, [parent], partitions, () => hashAsMany(parent));
  const shuffled = combine(marked, name, merge, placer);
  const local = derive(marked, name, operation('combine', merge, false));
  return new RddNode(driver, name, [shuffled, local], () => {
    const { placement, partitionCount } = parent.definition;
    // Equal pairs have equal keys, so if the keys are placed the duplicates are together already.
    const inPlace = placement && (partitions ?? partitionCount) === partitionCount;
    const source = inPlace ? local : shuffled;
    return {
      ...operation('keys'),
      partitionCount: source.definition.partitionCount,
      dependencies: [narrow(source)],
      placement: inPlace ? placement : undefined,
    };
  });
}

/** Each side marks its records with a bit, so duplicates collapse before they are shuffled. */
export function intersection(sides: RddNode[], partitions: Partitions<never> | undefined): RddNode {
  const name = 'intersection';
  const { driver } = sides[0];
  const marked = sides.map((side, index) => pairWith(side, name, 1 << index));
  const merge = driver.ship(name, merging('or'));
  const placer = placerOf(name, marked, partitions);
  const marks = combine(union(driver, name, marked), name, merge, placer);
  return derive(marks, name, operation('selection.keysOfValue', 0b11));
}

export function subtract(sides: RddNode[], partitions: Partitions<never> | undefined): RddNode {
  const name = 'subtract';
  const [left, right] = sides.map((side) => pairWith(side, name, 0));
  return keys(subtractByKey(left, right, name, partitions), name);
}

export function cartesian(left: RddNode, right: RddNode): RddNode {
  return new RddNode(left.driver, 'cartesian', [left, right], () => {
    const rows = left.definition.partitionCount;
    const columns = right.definition.partitionCount;
    return {
      ...operation('cartesian.product'),
      partitionCount: rows * columns,
      dependencies: [
        narrow(left, { kind: 'grid', divisor: columns, modulus: rows }),
        narrow(right, { kind: 'grid', divisor: 1, modulus: columns }),
      ],
    };
  });
}

const hashAsMany = ({ driver, definition }: RddNode): Placement =>
  hashPlacement(driver, Math.max(definition.partitionCount, 1));
