// Operators that bring equal keys together. Parents whose keys are in place are not shuffled.
import type { Action } from '../driver/action.js';
import type { Shipped } from '../driver/driver.js';
import { merging, type ShippedAggregator } from '../executor/aggregators.js';
import type { JoinKind } from '../shuffle/join.js';
import { precisionFor, sketching } from '../statistics/distinct-sketch.js';
import { collectAsMap } from './actions.js';
import { checkFunction } from './arguments.js';
import { derive, narrow, operation, RddNode, type Operation } from './node.js';
import type { Partitions } from './partitioner.js';
import { hashPlacement, samePlacement, shuffle, type Placement } from './placement.js';
import { checkPartitioner, placerOf, type Placer } from './placer.js';
import { keys, pairWith } from './steps.js';

type Wanted = Partitions<never> | undefined;
type AnyFunction = (...args: never[]) => unknown;

/** Runs `work` on the pairs of all parents, wherever `placer` puts them. */
export function placed(
  parents: readonly RddNode[],
  name: string,
  placer: Placer,
  work: Operation,
): RddNode {
  return new RddNode(placer.driver, name, [...parents, ...placer.needs], (_, self) => {
    const placement = placer.place();
    const dependencies = parents.map((parent) =>
      isInPlace(parent, placement) ? narrow(parent) : shuffle(self, parent, placement),
    );
    return { ...work, placement, partitionCount: placement.count, dependencies };
  });
}

/** Combines each key's values: on the map side first, or with no shuffle if they are in place. */
export function combine(
  parent: RddNode,
  name: string,
  aggregator: Shipped<ShippedAggregator>,
  placer: Placer,
): RddNode {
  return new RddNode(parent.driver, name, [parent, ...placer.needs], (_, self) => {
    const placement = placer.place();
    const inPlace = isInPlace(parent, placement);
    return {
      ...operation('combine', aggregator, !inPlace),
      placement,
      partitionCount: placement.count,
      dependencies: [inPlace ? narrow(parent) : shuffle(self, parent, placement, aggregator)],
    };
  });
}

const isInPlace = (parent: RddNode, placement: Placement): boolean =>
  samePlacement(parent.definition.placement, placement);

/** A user's functions. `start` is how a combiner begins, if not as the first value itself. */
export interface Combining {
  readonly start?: { readonly zero: unknown } | { readonly create: AnyFunction };
  readonly add: AnyFunction;
  readonly merge: AnyFunction;
}

export function shipAggregator(
  { driver }: RddNode,
  operator: string,
  { start, add, merge }: Combining,
): Shipped<ShippedAggregator> {
  const aggregator = {
    operator,
    ...(start && 'create' in start
      ? { createCombiner: checkFunction(operator, start.create) }
      : { start }),
    mergeValue: checkFunction(operator, add),
    mergeCombiners: checkFunction(operator, merge),
  };
  return driver.ship(`the function given to ${operator}`, aggregator as ShippedAggregator);
}

export function combineByKey(
  parent: RddNode,
  name: string,
  functions: Combining,
  partitions: Wanted,
): RddNode {
  const aggregator = shipAggregator(parent, name, functions);
  return combine(parent, name, aggregator, placerOf(name, [parent], partitions));
}

export function countByValue<T>(action: Action, parent: RddNode): Promise<Map<T, number>> {
  const { name } = action.label;
  const ones = pairWith(parent, name, 1);
  const sum = parent.driver.ship(name, merging('sum'));
  return collectAsMap(action, combine(ones, name, sum, placerOf(name, [ones], undefined)));
}

export function countByKey<K>(action: Action, parent: RddNode): Promise<Map<K, number>> {
  return countByValue(action, keys(parent, action.label.name));
}

export function countApproxDistinctByKey(
  parent: RddNode,
  relativeSD: number,
  partitions: Wanted,
): RddNode {
  const name = 'countApproxDistinctByKey';
  const aggregator = parent.driver.ship(name, sketching(precisionFor(name, relativeSD)));
  const sketches = combine(parent, name, aggregator, placerOf(name, [parent], partitions));
  return derive(sketches, name, operation('numbers.distinctCounts'), { keepsKeys: true });
}

export function partitionBy(parent: RddNode, partitions: Partitions<never>): RddNode {
  const name = 'partitionBy';
  checkPartitioner(name, partitions);
  return placed([parent], name, placerOf(name, [parent], partitions), operation('concatenate'));
}

export function groupByKey(parent: RddNode, name: string, partitions: Wanted): RddNode {
  return placed([parent], name, placerOf(name, [parent], partitions), operation('grouping.group'));
}

export function cogroup(parents: RddNode[], name: string, partitions: Wanted): RddNode {
  return placed(parents, name, placerOf(name, parents, partitions), operation('grouping.cogroup'));
}

export function join(sides: RddNode[], name: string, kind: JoinKind, partitions: Wanted): RddNode {
  return placed(sides, name, placerOf(name, sides, partitions), operation('grouping.join', kind));
}

/** By default it is partitioned as the left side is, since the result is no larger than that. */
export function subtractByKey(
  left: RddNode,
  right: RddNode,
  name: string,
  partitions: Wanted,
): RddNode {
  const placer = placerOf(name, [left], partitions, () => {
    const { placement, partitionCount } = left.definition;
    return placement ?? hashPlacement(left.driver, Math.max(partitionCount, 1));
  });
  return placed([left, right], name, placer, operation('grouping.subtract'));
}
