import type { ByteRange } from '@firesteel/core/plugin';
import type { Cluster } from './cluster.js';
import { Refusal } from './failures.js';
import type { HdfsPath } from './hdfs-path.js';

export interface Block {
  readonly offset: number;
  readonly length: number;
  readonly hosts: readonly string[];
}

interface LocatedBlock {
  readonly startOffset: number;
  readonly block: { readonly numBytes: number };
  readonly locations: readonly { readonly hostName: string }[];
}

/** None from a gateway that does not tell. */
export function blocksOf(cluster: Cluster, file: HdfsPath, size: number): Promise<Block[]> {
  return cluster.run('locate the blocks of', file, async (nameNode) => {
    const ask = (op: string): Promise<Record<string, unknown>> =>
      cluster
        .call(nameNode, 'GET', file, { op, offset: '0', length: String(size) })
        .catch((error) => {
          if (error instanceof Refusal && error.status === 400) return {};
          throw error;
        });
    const { BlockLocations } = await ask('GETFILEBLOCKLOCATIONS');
    if (BlockLocations) return Object(BlockLocations).BlockLocation ?? [];
    // Older releases know only the operation that Hadoop's own client uses.
    const { LocatedBlocks } = await ask('GET_BLOCK_LOCATIONS');
    const located: LocatedBlock[] = Object(LocatedBlocks).locatedBlocks ?? [];
    return located.map(({ startOffset, block, locations }) => ({
      offset: startOffset,
      length: block.numBytes,
      hosts: locations.map(({ hostName }) => hostName),
    }));
  });
}

/** The hosts that hold some of the range, those with most of it first. */
export function hostsOf(blocks: readonly Block[], { start, end }: ByteRange): string[] {
  const held = new Map<string, number>();
  for (const { offset, length, hosts } of blocks) {
    const bytes = Math.min(end, offset + length) - Math.max(start, offset);
    if (bytes <= 0) continue;
    for (const host of new Set(hosts)) held.set(host, (held.get(host) ?? 0) + bytes);
  }
  return [...held].sort(([, a], [, b]) => b - a).map(([host]) => host);
}
