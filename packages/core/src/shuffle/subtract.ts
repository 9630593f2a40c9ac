import { hashKey } from '../keys/hash.js';
import { allowanceAt, Buckets, type Level, TOP_LEVEL } from './buckets.js';
import type { PairChunk } from './frame.js';
import { KEY_BATCH, KeyBatch } from './key-batch.js';
import { FIRST_ENTRY, KeyTable } from './key-table.js';
import { chunksOf, type PairInput } from './pair-input.js';
import type { Workspace } from './workspace.js';

/** The left pairs whose key is not on the right. Holds only the right side's distinct keys. */
export function subtractPairs<K = unknown, V = unknown>(
  left: PairInput,
  right: PairInput,
  workspace: Workspace,
): AsyncIterable<[K, V][]> {
  const inputs = [chunksOf(left, workspace), chunksOf(right, workspace)];
  return subtract(inputs, TOP_LEVEL, workspace) as AsyncIterable<[K, V][]>;
}

async function* subtract(
  [left, right]: AsyncIterable<PairChunk>[],
  level: Level,
  workspace: Workspace,
): AsyncGenerator<[unknown, unknown][]> {
  const allowance = allowanceAt(level, workspace);
  let table = new KeyTable();
  const batch = new KeyBatch();
  let buckets: Buckets | undefined;
  try {
    for await (const chunk of right) {
      const keys = chunk.keys();
      if (buckets) {
        for (const key of keys) buckets.add(1, hashKey(key), key, null);
        continue;
      }
      for (let i = 0; i < keys.length; i += KEY_BATCH) table.insert(batch.load(keys, i));
      if (allowance.covers(table.bytes) || !level.divisible) continue;
      buckets = new Buckets(2, level, workspace);
      for (let entry = FIRST_ENTRY; entry < table.end; entry = table.next(entry)) {
        buckets.add(1, table.hashAt(entry), table.keyAt(entry), null);
      }
      table = new KeyTable();
      allowance.release();
    }
    if (buckets) {
      await buckets.addAll(0, left);
      for (const { inputs, level } of buckets.finish()) yield* subtract(inputs, level, workspace);
    } else {
      for await (const chunk of left) yield absentFrom(table, chunk, batch);
    }
  } finally {
    allowance.release();
    buckets?.remove();
  }
}

function absentFrom(table: KeyTable, chunk: PairChunk, batch: KeyBatch): [unknown, unknown][] {
  const keys = chunk.keys();
  const values = chunk.values();
  const pairs: [unknown, unknown][] = [];
  for (let start = 0; start < keys.length; start += KEY_BATCH) {
    const entries = table.find(batch.load(keys, start));
    for (let i = 0; i < batch.count; i++) {
      if (entries[i] === 0) pairs.push([keys[start + i], values[start + i]]);
    }
  }
  return pairs;
}
