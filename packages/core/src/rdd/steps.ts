import type { Shipped } from '../driver/driver.js';
import { badArgument } from '../options.js';
import { derive, operation, type RddNode } from './node.js';

export function checkFunction<F>(operator: string, f: F): F {
  if (typeof f === 'function') return f;
  throw badArgument(`The argument of ${operator}`, 'a function', f);
}

/** Captures a user's function, with all that it uses, as it is now. */
export function shipFunction<F>(node: RddNode, operator: string, f: F): Shipped<F> {
  return node.driver.ship(`the function given to ${operator}`, checkFunction(operator, f));
}

const KEEP_KEYS = new Set(['filter', 'mapValues', 'flatMapValues']);

/** A step that calls a user's function for each record, and fuses with its neighbours. */
export function step(
  parent: RddNode,
  kind: 'map' | 'filter' | 'flatMap' | 'mapValues' | 'flatMapValues' | 'keyBy',
  f: (record: never) => unknown,
  name: string = kind,
): RddNode {
  const work = operation(kind, shipFunction(parent, name, f));
  return derive(parent, name, work, { keepsKeys: KEEP_KEYS.has(kind) });
}

export function mapPartitions(
  parent: RddNode,
  name: 'mapPartitions' | 'mapPartitionsWithIndex',
  f: (...args: never[]) => unknown,
  keepsKeys: boolean,
): RddNode {
  const shipped = shipFunction(parent, name, f as () => []);
  const work = operation('mapPartitions', shipped, name === 'mapPartitionsWithIndex');
  return derive(parent, name, work, { keepsKeys });
}
