import { concatenated, type Action, type JobOptions } from '../driver/action.js';
import { FiresteelError } from '../errors.js';
import { asPair } from '../pairs.js';
import type { Records } from '../executor/records.js';
import { Ranking } from '../keys/ranking.js';
import { ValueMap } from '../keys/value-map.js';
import { badArgument, checkInteger } from '../options.js';
import { copyValue } from '../serialization/batch-codec.js';
import { checkKeyFunction, shipFunction } from './arguments.js';
import { derive, operation, type Operation, type RddNode } from './node.js';
import { pairWith, values } from './steps.js';

/** Runs one job on a node, and gives the records of each partition. */
export async function runJob<T>(
  action: Action,
  node: RddNode,
  options?: JobOptions,
): Promise<T[][]> {
  const { driver } = node;
  await node.resolve(action);
  await driver.files.pending;
  if (driver.checkpoints) await node.checkpointAll(action);
  return (await action.run(node, options)) as T[][];
}

/** Runs `work` on every partition, and gives all that it yields. Errors name `origin` or the action. */
export async function summarize<T>(
  action: Action,
  node: RddNode,
  work: Operation,
  options: JobOptions & { origin?: RddNode } = {},
): Promise<T[]> {
  const { name, callSite } = options.origin ?? action.label;
  return collect<T>(action, derive(node, name, work, { callSite }), options);
}

export async function collect<T>(
  action: Action,
  node: RddNode,
  options?: JobOptions,
): Promise<T[]> {
  return concatenated(await runJob<T>(action, node, options));
}

export async function collectAsMap<K, V>(action: Action, node: RddNode): Promise<Map<K, V>> {
  return mapByValue((await collect(action, node)).map(asPair) as [K, V][]);
}

/** A plain `Map` where that finds the keys by value already, so that it compares equal to one. */
export function mapByValue<K, V>(pairs: readonly [K, V][]): Map<K, V> {
  return pairs.some(([key]) => Object(key) === key) ? new ValueMap(pairs) : new Map(pairs);
}

/** Reads one partition alone if the partitioner tells which. */
export async function lookup<V>(action: Action, node: RddNode, key: unknown): Promise<V[]> {
  const work = operation('selection.valuesOfKey', node.driver.ship('the key of lookup', key));
  const own = copyValue(key, node.driver.shipper.classes);
  const partition = (await node.resolve(action)).placement?.locate(own);
  return summarize<V>(
    action,
    node,
    work,
    partition === undefined ? {} : { partitions: [partition] },
  );
}

export async function foreach(
  action: Action,
  node: RddNode,
  f: (record: never) => unknown,
): Promise<void> {
  await summarize(action, node, operation('foreach', shipFunction(node, 'foreach', f)));
}

export async function foreachPartition(
  action: Action,
  node: RddNode,
  f: (records: Records<never>) => unknown,
): Promise<void> {
  const shipped = shipFunction(node, 'foreachPartition', f);
  await summarize(action, node, operation('applyToPartition', shipped, false));
}

/** What `f` returns for each of these partitions, in their order. */
export async function applyToPartitions<U>(
  action: Action,
  node: RddNode,
  f: (records: Records<never>) => unknown,
  chosen: Iterable<number> | undefined,
): Promise<U[]> {
  const work = operation('applyToPartition', shipFunction(node, 'runJob', f), true);
  if (chosen === undefined) return summarize<U>(action, node, work);
  const wanted = typeof chosen?.[Symbol.iterator] === 'function' ? [...chosen] : [NaN];
  const { partitionCount } = await node.resolve(action);
  if (!wanted.every((index) => Number.isInteger(index) && index >= 0 && index < partitionCount)) {
    const expected = `an array of whole numbers below ${partitionCount}`;
    throw badArgument('The partitions of runJob', expected, chosen);
  }
  const partitions = [...new Set(wanted)];
  const results = await summarize<U>(action, node, work, { partitions });
  const byPartition = new Map(partitions.map((partition, i) => [partition, results[i]]));
  return wanted.map((partition) => byPartition.get(partition)!);
}

export async function count(action: Action, node: RddNode): Promise<number> {
  const counts = await summarize<number>(action, node, operation('count'));
  return counts.reduce((a, b) => a + b, 0);
}

/** Reads one partition, and then up to four times as many as so far, until it has enough. */
export async function take<T>(action: Action, node: RddNode, limit: number): Promise<T[]> {
  checkInteger(`The count given to ${action.label.name}`, limit, 0);
  const heads = (wanted: number): RddNode =>
    derive(node, action.label.name, operation('take', wanted), { callSite: action.label.callSite });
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

export async function first<T>(action: Action, node: RddNode): Promise<T> {
  return only(action, await take<T>(action, node, 1));
}

/** No record travels to the driver, so it may be of any size and kind. */
export async function isEmpty(action: Action, node: RddNode): Promise<boolean> {
  const { name } = action.label;
  return (await take(action, values(pairWith(node, name, 0), name), 1)).length === 0;
}

export async function extreme<T>(
  action: Action,
  node: RddNode,
  largest: boolean,
  keyOf: ((record: T) => unknown) | undefined,
): Promise<T> {
  return only(action, await rank(action, node, 1, largest, keyOf));
}

function only<T>(action: Action, records: T[]): T {
  if (records.length === 0) throw emptyRdd(action);
  return records[0];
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
  const shipped =
    keyOf === undefined ? undefined : shipFunction(node, name, checkKeyFunction(name, keyOf));
  if (limit === 0) return [];
  const ranking = new Ranking<T>(limit, largest);
  const work = operation('rank', name, limit, largest, shipped);
  for (const [key, record] of await summarize<[unknown, T]>(action, node, work)) {
    ranking.offer(key, record);
  }
  return ranking.best().map(([, record]) => record);
}

export function emptyRdd(action: Action): FiresteelError {
  const message = `${action.label.name} needs at least one record, but the RDD is empty.`;
  return new FiresteelError('ERR_EMPTY_RDD', message);
}
