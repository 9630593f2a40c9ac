import { partitionOfHash } from '../keys/hash.js';
import type { ScratchFile } from '../storage/scratch.js';
import type { Aggregator } from './aggregator.js';
import { Allowance } from './allowance.js';
import { CombinerTable } from './combiner-table.js';
import { type MapOutputSummary, PartitionedWriter } from './partitioned-writer.js';
import { partitionFunction, type Partitioning } from './partitioning.js';
import type { Workspace } from './workspace.js';

// A new key costs a table more than it costs to shuffle a pair. So where values are combiners as
// they are, and keys hardly repeat, pairs bypass the table for a while before it is tried again.

/** With fewer keys than this, the table is cheap whatever it gains. */
const TRIAL_KEYS = 1 << 17;
/** Pairs for each key. At the trial's end, less than this means two million keys or more. */
const LEAST_GAIN = 1.03;
const LEAST_GAIN_WHEN_FULL = 1.5;
/** Keeps the trials to a few percent of the work. */
const BYPASS_FACTOR = 32;

/** Writes one map task's output. Equal pairs and an equal budget give equal bytes. */
export interface MapWriter {
  /** May keep the key and the value for a while: the caller must not change them afterwards. */
  readonly add: (key: unknown, value: unknown) => void;
  finish(): MapOutputSummary;
}

export function createMapWriter(
  spec: { partitioning: Partitioning; aggregator?: Aggregator },
  file: ScratchFile,
  workspace: Workspace,
): MapWriter {
  const { partitioning, aggregator } = spec;
  const partitionOf = partitionFunction(partitioning);
  const output = new PartitionedWriter(partitioning.count, file, workspace);
  const pass = (key: unknown, value: unknown): void => output.add(partitionOf(key), key, value);
  if (!aggregator) return { add: pass, finish: () => output.finish() };

  const byHash = partitioning.kind === 'hash';
  const flush = (): void =>
    table.drain((hash, key, combiner) => {
      const partition = byHash ? partitionOfHash(hash, partitioning.count) : partitionOf(key);
      output.add(partition, key, combiner);
    });
  /** How many more pairs go to the output uncombined. */
  let bypassed = 0;
  const onMerged = (full: boolean): void => {
    const { merged, keys } = table;
    const judged = !aggregator.createCombiner && (full || keys.size >= TRIAL_KEYS);
    const futile = judged && merged < keys.size * (full ? LEAST_GAIN_WHEN_FULL : LEAST_GAIN);
    if (futile) bypassed = Math.min(merged * BYPASS_FACTOR, 2 ** 30 - 1);
    if (futile || full) flush();
  };
  const allowance = new Allowance(workspace);
  const { classes } = workspace;
  const table = new CombinerTable({ aggregator, allowance, classes, sharedValues: true, onMerged });
  return {
    add(key, value) {
      if (bypassed === 0) return table.add(key, value);
      bypassed--;
      pass(key, value);
    },
    finish() {
      table.settle();
      flush();
      allowance.release();
      return output.finish();
    },
  };
}
