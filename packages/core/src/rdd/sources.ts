import { BATCH_SIZE } from '../batches.js';
import type { Driver } from '../driver/driver.js';
import { sliceStart } from '../executor/kernels/sources.js';
import type { InputFormat } from '../io/formats.js';
import { badArgument, checkInteger } from '../options.js';
import { encodeBatch, encodeValue } from '../serialization/batch-codec.js';
import { operation, RddNode } from './node.js';

/** The records are encoded at once, so later changes to them do not show. */
export function parallelize(driver: Driver, records: Iterable<unknown>, slices: number): RddNode {
  if (typeof records?.[Symbol.iterator] !== 'function') {
    throw badArgument('The argument of parallelize', 'an array or another iterable', records);
  }
  checkInteger('The number of slices', slices, 1);
  const all = Array.from(records);
  const { classes } = driver.shipper;
  const payloads: Uint8Array[] = [];
  for (let slice = 0; slice < slices; slice++) {
    const end = sliceStart(slice + 1, slices, all.length);
    const frames: Uint8Array[] = [];
    for (let from = sliceStart(slice, slices, all.length); from < end; from += BATCH_SIZE) {
      frames.push(encodeBatch(all.slice(from, Math.min(end, from + BATCH_SIZE)), classes));
    }
    payloads.push(encodeBatch(frames, classes));
  }
  const definition = {
    ...operation('collection'),
    partitionCount: slices,
    dependencies: [],
    payloads,
  };
  return new RddNode(driver, 'parallelize', [], () => definition);
}

export function range(
  driver: Driver,
  start: number,
  end: number,
  step: number,
  slices: number,
): RddNode {
  for (const [name, value] of Object.entries({ start, end, step })) {
    if (!Number.isSafeInteger(value))
      throw badArgument(`A range's ${name}`, 'a whole number', value);
  }
  if (step === 0) throw badArgument("A range's step", 'other than zero', step);
  checkInteger('The number of slices', slices, 1);
  checkInteger("The distance from a range's start to its end", Math.abs(end - start), 0);
  const length = Math.max(0, Math.ceil((end - start) / step));
  return new RddNode(driver, 'range', [], () => ({
    ...operation('range', start, step, length, slices),
    partitionCount: slices,
    dependencies: [],
  }));
}

export function read(driver: Driver, name: string, format: InputFormat<unknown>): RddNode {
  if (typeof format?.splits !== 'function' || typeof format.read !== 'function') {
    throw badArgument('An InputFormat', 'an object with the functions splits and read', format);
  }
  const work = operation('read', driver.ship(`the format of ${name}`, format));
  return new RddNode(driver, name, [], async (action) => {
    // Spark asks for only two, to spare small files. We would rather keep every executor busy.
    const minPartitions = driver.defaultParallelism;
    const splits = await format.splits({ ...driver.io(action.signal), minPartitions });
    if (!Array.isArray(splits)) throw badArgument("An InputFormat's splits", 'an array', splits);
    return {
      ...work,
      partitionCount: splits.length,
      dependencies: [],
      payloads: splits.map((split) => encodeValue(split, driver.shipper.classes)),
      preferredHosts: splits.map((split) => format.preferredLocations?.(split) ?? []),
    };
  });
}
