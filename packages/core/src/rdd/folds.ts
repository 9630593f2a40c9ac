// Actions that merge each partition to one value, and then those values in order.
import type { Action } from '../driver/action.js';
import { refusePromise } from '../executor/record-checks.js';
import { ValueMap } from '../keys/value-map.js';
import { checkInteger } from '../options.js';
import { copyValue } from '../serialization/batch-codec.js';
import { collect, emptyRdd, mapByValue, summarize } from './actions.js';
import { checkFunction, shipFunction } from './arguments.js';
import { shipAggregator } from './by-key.js';
import { repartition } from './coalesce.js';
import { derive, operation, type Operation, type RddNode } from './node.js';

type Merge<T> = (a: T, b: T) => T;

/** At a depth of 1 the driver merges all partitions' values. */
export async function reduce<T>(action: Action, node: RddNode, f: Merge<T>, depth = 1): Promise<T> {
  const { name } = action.label;
  const work = operation('reduce', name, shipFunction(node, name, f));
  const totals = await inTree<T>(action, node, work, work, depth);
  if (totals.length === 0) throw emptyRdd(action);
  return totals.reduce(synchronous(name, f));
}

export async function aggregate<T, U>(
  action: Action,
  node: RddNode,
  zero: U,
  add: (total: U, record: T) => U,
  merge: Merge<U>,
): Promise<U> {
  const { name } = action.label;
  checkFunction(name, merge);
  const work = folding(node, name, zero, add);
  const start = copyValue(zero, node.driver.shipper.classes);
  return (await summarize<U>(action, node, work)).reduce(synchronous(name, merge), start);
}

export async function treeAggregate<T, U>(
  action: Action,
  node: RddNode,
  zero: U,
  add: (total: U, record: T) => U,
  merge: Merge<U>,
  depth: number,
): Promise<U> {
  const { name } = action.label;
  const work = folding(node, name, zero, add);
  const merging = operation('reduce', name, shipFunction(node, name, merge));
  const start = copyValue(zero, node.driver.shipper.classes);
  const totals = await inTree<U>(action, node, work, merging, depth);
  return totals.length === 0 ? start : totals.reduce(synchronous(name, merge));
}

export async function reduceByKeyLocally<K, V>(
  action: Action,
  node: RddNode,
  f: Merge<V>,
): Promise<Map<K, V>> {
  const { name } = action.label;
  const work = operation('combine', shipAggregator(node, name, { add: f, merge: f }), false);
  const merge = synchronous(name, f);
  const totals = new ValueMap<K, V>();
  for (const [key, value] of await summarize<[K, V]>(action, node, work)) {
    totals.set(key, totals.has(key) ? merge(totals.get(key)!, value) : value);
  }
  return mapByValue([...totals]);
}

/** The zero ships like a captured value, so each partition gets a copy of its own. */
function folding(
  node: RddNode,
  name: string,
  zero: unknown,
  add: (total: never, record: never) => unknown,
): Operation {
  const shippedAdd = shipFunction(node, name, add);
  return operation('fold', name, shippedAdd, node.driver.ship(`the zero of ${name}`, zero));
}

/** Merges neighbours on executors, level by level, while that leaves the driver less to do. */
async function inTree<T>(
  action: Action,
  node: RddNode,
  leaf: Operation,
  merge: Operation,
  depth: number,
): Promise<T[]> {
  const { name, callSite } = action.label;
  checkInteger(`The depth of ${name}`, depth, 1);
  let level = derive(node, name, leaf, { callSite });
  let count = (await node.resolve(action)).partitionCount;
  const fanIn = Math.max(2, Math.ceil(count ** (1 / depth)));
  while (count > fanIn + Math.ceil(count / fanIn)) {
    count = Math.floor(count / fanIn);
    // Partitions of one record each are dealt to their neighbours' partition, and stay in order.
    level = derive(repartition(level, name, count, callSite), name, merge, { callSite });
  }
  return collect<T>(action, level);
}

function synchronous<T>(operator: string, f: Merge<T>): Merge<T> {
  return (a, b) => {
    const result = f(a, b);
    return result instanceof Promise ? refusePromise(operator, result) : result;
  };
}
