import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { afterAll, expect } from 'vitest';
import { compareKeys } from '../../src/keys/order.js';
import { NO_CLASSES } from '../../src/serialization/class-table.js';
import { readFrames } from '../../src/shuffle/map-reader.js';
import { createMapWriter } from '../../src/shuffle/map-writer.js';
import { MemoryBudget } from '../../src/storage/memory.js';
import { ScratchFile } from '../../src/storage/scratch.js';

const root = mkdtempSync(join(tmpdir(), 'firesteel-shuffle-'));
afterAll(() => rmSync(root, { recursive: true }));
let files = 0;

export const AMPLE = 2 ** 30;

export function workspaceOf(bytes = AMPLE) {
  const budget = new MemoryBudget(bytes);
  return {
    classes: NO_CLASSES,
    metrics: { shuffleBytesRead: 0, spilledBytes: 0 },
    lease: () => budget.lease(),
    spillFile: () => new ScratchFile(join(root, String(files++))),
    pause: () => undefined,
    expectClean() {
      expect(budget.free).toBe(bytes);
      expect(readdirSync(root)).toEqual([]);
    },
  };
}

/** Runs a map task, and gives its summary with the file's contents as `data`. */
export function writeMap(pairs, spec, budget = AMPLE) {
  const workspace = workspaceOf(budget);
  const file = workspace.spillFile();
  let output;
  try {
    const writer = createMapWriter(spec, file, workspace);
    for (const [key, value] of pairs) writer.add(key, value);
    output = { ...writer.finish(), data: readFileSync(file.path) };
  } finally {
    file.remove();
  }
  workspace.expectClean();
  return output;
}

export function sourceOf(data) {
  return {
    bytes: data.length,
    read: (offset, length) => data.subarray(offset, offset + length),
    damaged: (reason) => new Error(`damaged: ${reason}`),
  };
}

export function slices(items, size) {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** The pairs as a parent's batches of `size`, or as the outputs of map tasks of `size`. */
export function inputOf(pairs, { shuffled, size }, aggregator = undefined, budget = AMPLE) {
  if (!shuffled) return { batches: slices(pairs, size) };
  const spec = { partitioning: { kind: 'hash', count: 1 }, aggregator };
  const sources = slices(pairs, size).map((part) => sourceOf(writeMap(part, spec, budget).data));
  return { frames: readFrames(sources, 0, workspaceOf()) };
}

export async function batchesOf(batches) {
  const all = [];
  for await (const batch of batches) all.push(batch);
  return all;
}

export async function recordsOf(batches) {
  return (await batchesOf(batches)).flat();
}

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

export const reducer = (merge) => ({ mergeValue: merge, mergeCombiners: merge });

export const byKey = (pairs) => pairs.toSorted((a, b) => compareKeys(a[0], b[0]));

/** Quicker than `toEqual` on long lists. */
export const expectSame = (got, wanted) => expect(isDeepStrictEqual(got, wanted)).toBe(true);
