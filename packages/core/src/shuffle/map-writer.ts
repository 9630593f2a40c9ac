import { partitionOfHash } from '../keys/hash.js';
import type { ScratchFile } from '../storage/scratch.js';
import type { Aggregator } from './aggregator.js';
import { Allowance } from './allowance.js';
import { Bypass } from './bypass.js';
import { Combiners } from './combiners.js';
import { type MapOutputSummary, PartitionedWriter } from './partitioned-writer.js';
import { partitionFunction, type Partitioning } from './partitioning.js';
import { SparsePairGuard } from './substrings.js';
import type { Workspace } from './workspace.js';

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
  const guard = new SparsePairGuard();
  const pass = (key: unknown, value: unknown): void => {
    guard.check(key, value);
    output.add(partitionOf(key), key, value);
  };
  if (!aggregator) return { add: pass, finish: () => output.finish() };

  const byHash = partitioning.kind === 'hash';
  const flush = (): void =>
    table.drain((hash, key, combiner) => {
      const partition = byHash ? partitionOfHash(hash, partitioning.count) : partitionOf(key);
      output.add(partition, key, combiner);
    });
  const bypass = new Bypass();
  const onMerged = (full: boolean, pairs: number, keys: number): void => {
    // Only values that are combiners as they are can bypass the table.
    if (aggregator.createCombiner) return full ? flush() : undefined;
    // Nothing may stay in the table while later pairs pass it.
    if (bypass.remaining > 0) return flush();
    if (!bypass.review(pairs, keys, full)) return;
    table.seen += pairs + bypass.remaining;
    flush();
  };
  const allowance = new Allowance(workspace);
  const { classes } = workspace;
  const table = new Combiners({ aggregator, allowance, classes, sharedValues: true, onMerged });
  return {
    add(key, value) {
      if (bypass.remaining === 0) return table.add(key, value);
      bypass.remaining--;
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
