import type { Shipped } from '../driver/driver.js';
import { FiresteelError } from '../errors.js';
import type { StepName } from '../executor/fused-loop.js';
import { badArgument, checkInteger, checkOptions } from '../options.js';
import { derive, operation, type RddNode } from './node.js';

export function checkFunction<F>(operator: string, f: F): F {
  if (typeof f === 'function') return f;
  throw badArgument(`The argument of ${operator}`, 'a function', f);
}

/** A comparator in its place would give every record the same key, and a wrong order in silence. */
export function checkKeyFunction<F extends (record: never) => unknown>(operator: string, f: F): F {
  if (checkFunction(operator, f).length < 2 || (f as unknown) === parseInt) return f;
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `${operator} takes a function from one record to its key, such as (x) => x.age, and not a comparator of two.`,
  );
}

export function checkBoolean(operator: string, name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw badArgument(`The argument ${name} of ${operator}`, 'true or false', value);
}

/** Captures a user's function, with all that it uses, as it is now. */
export function shipFunction<F>(node: RddNode, operator: string, f: F): Shipped<F> {
  return node.driver.ship(`the function given to ${operator}`, checkFunction(operator, f));
}

const KEEP_KEYS = new Set(['filter', 'mapValues', 'flatMapValues']);

/** A step that calls a user's function for each record, and fuses with its neighbours. */
export function step(
  parent: RddNode,
  name: Exclude<StepName, 'keys' | 'values' | 'pairWith'>,
  f: (record: never) => unknown,
): RddNode {
  const work = operation(name, shipFunction(parent, name, f));
  return derive(parent, name, work, { keepsKeys: KEEP_KEYS.has(name) });
}

export function keys(parent: RddNode, name: string): RddNode {
  return derive(parent, name, operation('keys'));
}

export function values(parent: RddNode, name: string): RddNode {
  return derive(parent, name, operation('values'));
}

/** Makes `[record, value]`. */
export function pairWith(parent: RddNode, name: string, value: number): RddNode {
  return derive(parent, name, operation('pairWith', value));
}

export function glom(parent: RddNode): RddNode {
  return derive(parent, 'glom', operation('glom'));
}

export interface MapAsyncOptions {
  /** How many calls may be under way at once in each task. The default is 8. */
  concurrency?: number;
}

export function mapAsync(
  parent: RddNode,
  f: (record: never) => unknown,
  options: MapAsyncOptions,
): RddNode {
  checkOptions('mapAsync', options, ['concurrency']);
  const concurrency = checkInteger('concurrency', options.concurrency ?? 8, 1);
  const work = operation('mapAsync.ordered', shipFunction(parent, 'mapAsync', f), concurrency);
  return derive(parent, 'mapAsync', work);
}

export function mapPartitions(
  parent: RddNode,
  name: 'mapPartitions' | 'mapPartitionsWithIndex',
  f: (...args: never[]) => unknown,
  keepsKeys: boolean,
): RddNode {
  checkBoolean(name, 'preservesPartitioning', keepsKeys);
  const shipped = shipFunction(parent, name, f as () => []);
  const work = operation('mapPartitions', shipped, name === 'mapPartitionsWithIndex');
  return derive(parent, name, work, { keepsKeys });
}
