import { type Aggregator, ofCombiners } from './aggregator.js';
import { allowanceAt, Buckets, type Level, TOP_LEVEL } from './buckets.js';
import { Combiners } from './combiners.js';
import type { PairChunk } from './frame.js';
import { paused } from './output-batch.js';
import { chunksOf, type PairInput } from './pair-input.js';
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
  const onMerged = (full: boolean, pairs: number, keys: number): void => {
    if (!full || !level.divisible) return;
    bypassed ||= !aggregator.createCombiner && pairs < 2 * keys;
    spill();
  };
  const { classes } = workspace;
  let table: Combiners | undefined;
  try {
    table = new Combiners({ aggregator, allowance, classes, sharedValues, onMerged });
    for await (const chunk of chunks) {
      if (bypassed) {
        buckets!.addChunk(0, chunk);
        continue;
      }
      addChunk(table, chunk);
      if (bypassed) spill();
    }
    if (!buckets) {
      yield* paused(table.batches(), workspace);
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

function addChunk(table: Combiners, chunk: PairChunk): void {
  const keys = chunk.keys();
  const values = chunk.values();
  for (let i = 0; i < keys.length; i++) table.add(keys[i], values[i]);
  table.settle();
}
