import { concatenated, type Action, type JobOptions } from '../driver/action.js';
import { FiresteelError } from '../errors.js';
import { Ranking } from '../keys/ranking.js';
import { checkInteger } from '../options.js';
import { derive, operation, type Operation, type RddNode } from './node.js';
import { shipFunction } from './steps.js';

/** Runs one job on a node, and gives the records of each partition. */
export async function runJob<T>(
  action: Action,
  node: RddNode,
  options?: JobOptions,
): Promise<T[][]> {
  await node.resolve(action);
  return (await action.run(node, options)) as T[][];
}

/** Runs `work` on every partition, and gives all that it yields, in order. */
export async function summarize<T>(action: Action, node: RddNode, work: Operation): Promise<T[]> {
  return concatenated(await runJob<T>(action, derive(node, action.label.name, work)));
}

export async function collect<T>(action: Action, node: RddNode): Promise<T[]> {
  return concatenated(await runJob<T>(action, node));
}

export async function count(action: Action, node: RddNode): Promise<number> {
  const counts = await summarize<number>(action, node, operation('count'));
  return counts.reduce((a, b) => a + b, 0);
}

/** Reads one partition, and then up to four times as many as so far, until it has enough. */
export async function take<T>(action: Action, node: RddNode, limit: number): Promise<T[]> {
  checkInteger(`The count given to ${action.label.name}`, limit, 0);
  const heads = (wanted: number): RddNode =>
    derive(node, action.label.name, operation('take', wanted));
  let next = heads(limit);
  const { partitionCount } = await node.resolve(action);
  const found: T[] = [];
  for (let scanned = 0; found.length < limit && scanned < partitionCount;) {
    const missing = limit - found.length;
    // Half as many again as the records so far suggest.
    const guess = Math.ceil((1.5 * missing * scanned) / found.length);
    const length = Math.min(
      partitionCount - scanned,
      scanned === 0 ? 1 : Math.min(guess, scanned * 4),
    );
    const partitions = Array.from({ length }, (_, i) => scanned + i);
    const records = concatenated(await runJob<T>(action, next, { partitions }));
    for (const record of records.slice(0, missing)) found.push(record);
    scanned += length;
    next = heads(limit - found.length);
  }
  return found;
}

export async function reduce<T>(action: Action, node: RddNode, f: (a: T, b: T) => T): Promise<T> {
  const work = operation('reduce', shipFunction(node, action.label.name, f));
  const totals = await summarize<T>(action, node, work);
  if (totals.length === 0) throw emptyRdd(action);
  return totals.reduce((a, b) => f(a, b));
}

export async function rank<T>(
  action: Action,
  node: RddNode,
  limit: number,
  largest: boolean,
  keyOf: ((record: T) => unknown) | undefined,
): Promise<T[]> {
  const { name } = action.label;
  checkInteger(`The count given to ${name}`, limit, 0);
  const shipped = keyOf === undefined ? undefined : shipFunction(node, name, keyOf);
  if (limit === 0) return [];
  const ranking = new Ranking<T>(limit, largest);
  const work = operation('rank', limit, largest, shipped);
  for (const [key, record] of await summarize<[unknown, T]>(action, node, work)) {
    ranking.offer(key, record);
  }
  return ranking.best().map(([, record]) => record);
}

export function emptyRdd(action: Action): FiresteelError {
  const message = `${action.label.name} needs at least one record, but the RDD is empty.`;
  return new FiresteelError('ERR_EMPTY_RDD', message);
}
