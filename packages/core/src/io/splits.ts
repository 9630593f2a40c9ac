import type { ByteRange, FileStatus } from './file-system.js';

/** Hadoop's block size for file systems that have none. */
const DEFAULT_BLOCK_SIZE = 32 * 1024 * 1024;

/** The last split may be this much longer than the others, rather than leave a sliver. */
const SPLIT_SLOP = 1.1;

/** What opening a file costs, in bytes that could have been read meanwhile. */
const OPEN_COST = 64 * 1024;

/** The size of a file's splits by Hadoop's rule. `goal` is the total size over `minPartitions`. */
export function splitSizeOf(file: FileStatus, goal: number): number {
  return Math.max(1, Math.min(Math.floor(goal), file.blockSize || DEFAULT_BLOCK_SIZE));
}

/** Ranges that tile a file. An empty file has one. */
export function cutRanges(size: number, splitSize: number): ByteRange[] {
  const ranges: ByteRange[] = [];
  let start = 0;
  for (; (size - start) / splitSize > SPLIT_SLOP; start += splitSize) {
    ranges.push({ start, end: start + splitSize });
  }
  return [...ranges, { start, end: size }];
}

/** Packs neighbours into groups of similar cost: `count` of them if there are that many items. */
export function groupBySize<Item>(
  items: readonly Item[],
  sizeOf: (item: Item) => number,
  count: number,
  maxSize = DEFAULT_BLOCK_SIZE,
): Item[][] {
  const groups: Item[][] = [];
  let costLeft = items.reduce((sum, item) => sum + sizeOf(item) + OPEN_COST, 0);
  let room = 0;
  for (const [index, item] of items.entries()) {
    const groupsLeft = count - groups.length;
    if (room <= 0 || items.length - index <= groupsLeft) {
      groups.push([]);
      room = Math.min(maxSize, costLeft / Math.max(1, groupsLeft));
    }
    groups.at(-1)!.push(item);
    room -= sizeOf(item) + OPEN_COST;
    costLeft -= sizeOf(item) + OPEN_COST;
  }
  return groups;
}
