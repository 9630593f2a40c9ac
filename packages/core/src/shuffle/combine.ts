import { type Aggregator, ofCombiners } from './aggregator.js';
import { allowanceAt, Buckets, type Level, TOP_LEVEL } from './buckets.js';
import { CombinerTable } from './combiner-table.js';
import type { PairChunk } from './frame.js';
import { FIRST_ENTRY } from './key-table.js';
import { OutputBatch, paused } from './output-batch.js';
import { chunksOf, type PairInput } from './pair-input.js';
import { weigh } from './weight.js';
import type { Workspace } from './workspace.js';

type Pair = [unknown, unknown];

/** One combiner for each key. `combined` says that the values are combiners already. */
export function combinePairs<K = unknown, C = unknown>(
  input: PairInput,
  aggregator: Aggregator,
  combined: boolean,
  workspace: Workspace,
): AsyncIterable<[K, C][]> {
  const chunks = chunksOf(input, workspace);
  const folding = combined ? ofCombiners(aggregator) : aggregator;
  const batches = combine(chunks, folding, 'batches' in input, TOP_LEVEL, workspace);
  return batches as AsyncIterable<[K, C][]>;
}

async function* combine(
  chunks: AsyncIterable<PairChunk>,
  aggregator: Aggregator,
  sharedValues: boolean,
  level: Level,
  workspace: Workspace,
): AsyncGenerator<Pair[]> {
  const allowance = allowanceAt(level, workspace);
  let buckets: Buckets | undefined;
  /** Once keys are seen to repeat too little, later pairs go straight to their buckets. */
  let bypassed = false;
  const spill = (): void => {
    const target = (buckets ??= new Buckets(1, level, workspace));
    table!.drain((hash, key, combiner) => target.add(0, hash, key, combiner));
  };
  const onMerged = (full: boolean): void => {
    if (!full || !level.divisible) return;
    bypassed ||= !aggregator.createCombiner && table!.merged < 2 * table!.keys.size;
    spill();
  };
  const { classes } = workspace;
  let table: CombinerTable | undefined;
  try {
    table = new CombinerTable({ aggregator, allowance, classes, sharedValues, onMerged });
    for await (const chunk of chunks) {
      if (bypassed) {
        buckets!.addChunk(0, chunk);
        continue;
      }
      addChunk(table, chunk);
      if (bypassed) spill();
    }
    if (!buckets) {
      yield* paused(batchesOf(table), workspace);
      return;
    }
    spill();
    table = undefined;
    allowance.release();
    for (const { inputs, level } of buckets.finish()) {
      yield* combine(inputs[0], ofCombiners(aggregator), false, level, workspace);
    }
  } finally {
    allowance.release();
    buckets?.remove();
  }
}

function addChunk(table: CombinerTable, chunk: PairChunk): void {
  const keys = chunk.keys();
  const values = chunk.values();
  for (let i = 0; i < keys.length; i++) table.add(keys[i], values[i]);
  table.settle();
}

function* batchesOf(table: CombinerTable): Generator<Pair[]> {
  const { keys } = table;
  const output = new OutputBatch<Pair>();
  for (let entry = FIRST_ENTRY; entry < keys.end; entry = keys.next(entry)) {
    const key = keys.keyAt(entry);
    const combiner = table.combinerAt(entry);
    if (output.push([key, combiner], weigh(key) + weigh(combiner))) yield output.take();
  }
  if (!output.isEmpty) yield output.take();
}
