import { FiresteelError } from '../errors.js';
import { preview } from '../options.js';
import { allowanceAt, Buckets, type Level, TOP_LEVEL } from './buckets.js';
import type { PairChunk } from './frame.js';
import { GroupTable } from './group-table.js';
import { FIRST_ENTRY } from './key-table.js';
import { OutputBatch, paused } from './output-batch.js';
import { chunksOf, type PairInput } from './pair-input.js';
import { weigh } from './weight.js';
import type { Workspace } from './workspace.js';

type Cogroup = [unknown, unknown[][]];

/** V8 ends the process, with no exception, when an array grows much beyond this. */
const MAX_GROUP = 100_000_000;

/** With no more keys than this, a key's rows lie close enough together as they are. */
const FEW_KEYS = 16;

/** Each key with its values, in input order. One key's values must fit in memory. */
export async function* groupPairs<K = unknown, V = unknown>(
  input: PairInput,
  workspace: Workspace,
): AsyncGenerator<[K, V[]][]> {
  for await (const batch of cogroupPairs<K>([input], workspace)) {
    yield batch.map((group) => [group[0], group[1][0] as V[]]);
  }
}

/** Each key with its values from each input. */
export function cogroupPairs<K = unknown>(
  inputs: readonly PairInput[],
  workspace: Workspace,
): AsyncIterable<[K, unknown[][]][]> {
  const chunks = inputs.map((input) => chunksOf(input, workspace));
  return cogroup(chunks, TOP_LEVEL, workspace) as AsyncIterable<[K, unknown[][]][]>;
}

async function* cogroup(
  inputs: AsyncIterable<PairChunk>[],
  level: Level,
  workspace: Workspace,
): AsyncGenerator<Cogroup[]> {
  const allowance = allowanceAt(level, workspace);
  let table = new GroupTable();
  let buckets: Buckets | undefined;
  /** The input of each of the table's frames, and the row at which each input ends. */
  const origins: number[] = [];
  const ends: number[] = [];
  try {
    for (const [input, chunks] of inputs.entries()) {
      for await (const chunk of chunks) {
        if (buckets) {
          buckets.addChunk(input, chunk);
          continue;
        }
        table.add(chunk.encoded(workspace.classes));
        origins.push(input);
        if (allowance.covers(table.bytes) || !level.divisible) continue;
        const frames = table.frames.reverse();
        table = new GroupTable();
        buckets = new Buckets(inputs.length, level, workspace);
        for (const origin of origins) {
          buckets.addChunk(origin, frames.pop()!);
          await workspace.pause();
        }
        allowance.release();
      }
      ends.push(table.rowCount);
    }
    table.seal();
    if (table.keys.size > FEW_KEYS) await table.flatten(allowance, workspace);
    yield* paused(batchesOf(table, ends), workspace);
    for (const bucket of buckets?.finish() ?? []) {
      yield* cogroup(bucket.inputs, bucket.level, workspace);
    }
  } finally {
    allowance.release();
    buckets?.remove();
  }
}

function* batchesOf(table: GroupTable, ends: number[]): Generator<Cogroup[]> {
  const { keys, rows, flat } = table;
  const output = new OutputBatch<Cogroup>();
  let entry = FIRST_ENTRY;
  const addGroup = (): boolean => {
    const key = keys.keyAt(entry);
    const groups = new Array<unknown[]>(ends.length);
    let weight = weigh(key);
    for (let input = 0, at = table.startOf(entry); input < ends.length; input++) {
      const start = at;
      while (at < table.endOf(entry) && rows[at] < ends[input]) at++;
      if (at - start > MAX_GROUP) throw tooLarge(key, at - start);
      const group = (groups[input] = table.valuesAt(start, at));
      if (flat) weight += group.length * flat.heaviest;
      else for (let i = 0; i < group.length; i++) weight += weigh(group.at(i));
    }
    entry = keys.next(entry);
    return output.push([key, groups], weight);
  };
  while (entry < keys.end) if (addGroup()) yield output.take();
  if (!output.isEmpty) yield output.take();
}

function tooLarge(key: unknown, count: number): FiresteelError {
  return new FiresteelError(
    'ERR_LIMIT',
    `The key ${preview(key)} has ${count} values, and a group holds at most ${MAX_GROUP}. Use reduceByKey or aggregateByKey, which do not gather the values.`,
  );
}
