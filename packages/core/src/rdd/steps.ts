// Operators that make each partition from the same partition of one parent.
import type { StepName } from '../executor/fused-loop.js';
import { checkInteger, checkOptions } from '../options.js';
import { checkBoolean, shipFunction } from './arguments.js';
import { derive, operation, type RddNode } from './node.js';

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
