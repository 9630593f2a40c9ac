import type { Batches } from '../batches.js';
import { asPair } from '../pairs.js';
import { type PairChunk, PairColumns, type PairFrame } from './frame.js';
import type { Workspace } from './workspace.js';

/** Pairs from a shuffle, or the records of a parent that is partitioned rightly already. */
export type PairInput = { frames: AsyncIterable<PairFrame> } | { batches: Batches<unknown> };

export async function* pairsOf(input: PairInput): AsyncGenerator<[unknown, unknown][]> {
  if ('batches' in input) {
    for await (const batch of input.batches) yield batch.map(asPair);
    return;
  }
  for await (const frame of input.frames) yield zip(frame);
}

export async function* valuesOf(input: PairInput): AsyncGenerator<unknown[]> {
  if ('batches' in input) {
    for await (const batch of input.batches)
      yield batch.map((record: unknown) => asPair(record)[1]);
    return;
  }
  for await (const frame of input.frames) yield frame.values();
}

/** The input in bounded chunks. Where they end does not depend on where its batches did. */
export function chunksOf(input: PairInput, workspace: Workspace): AsyncIterable<PairChunk> {
  return 'frames' in input ? input.frames : rechunk(input.batches, workspace);
}

async function* rechunk(
  batches: Batches<unknown>,
  workspace: Workspace,
): AsyncGenerator<PairChunk> {
  let chunk = new PairColumns();
  for await (const batch of batches) {
    for (let i = 0; i < batch.length; i++) {
      const pair = asPair(batch[i]);
      if (!chunk.push(pair[0], pair[1])) continue;
      yield chunk;
      chunk = new PairColumns();
      await workspace.pause();
    }
  }
  if (chunk.count > 0) yield chunk;
}

export function zip(chunk: PairChunk): [unknown, unknown][] {
  const keys = chunk.keys();
  const values = chunk.values();
  const pairs = new Array<[unknown, unknown]>(keys.length);
  for (let i = 0; i < keys.length; i++) pairs[i] = [keys[i], values[i]];
  return pairs;
}
