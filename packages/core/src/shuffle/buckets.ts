import { hashInteger, hashKey } from '../keys/hash.js';
import type { ScratchFile } from '../storage/scratch.js';
import { Allowance, WORKING_MINIMUM } from './allowance.js';
import type { PairChunk } from './frame.js';
import { readPartition } from './map-reader.js';
import { PartitionedWriter } from './partitioned-writer.js';
import { spillSource } from './spill-source.js';
import type { Workspace } from './workspace.js';

/** One split serves data of up to 32 times the memory, and its frames are still of a good size. */
const BITS = 5;
const BUCKETS = 1 << BITS;

/** Where an operator stands in the splitting of its input. */
export interface Level {
  readonly depth: number;
  /** False when all the keys have one hash, so that splitting again would gain nothing. */
  readonly divisible: boolean;
}

export const TOP_LEVEL: Level = { depth: 0, divisible: true };

/** Data that has been spilled once is not spilled again in crumbs. */
export function allowanceAt(level: Level, workspace: Workspace): Allowance {
  return new Allowance(workspace, level.depth === 0 ? 0 : WORKING_MINIMUM);
}

export interface Bucket {
  readonly level: Level;
  /** The bucket's pairs from each input, in the order in which they were added. */
  readonly inputs: AsyncIterable<PairChunk>[];
}

/**
 * Splits inputs that do not fit in memory into buckets by key, all in one spill file, so that an
 * operator can run again on each bucket. Each level takes five new bits of the hash, so there are
 * at most seven.
 */
export class Buckets {
  private readonly file: ScratchFile;
  private readonly writer: PartitionedWriter;
  /** For each bucket: a hash that is in it, and whether it has 0, 1 or (2) more of them. */
  private readonly someHash = new Int32Array(BUCKETS);
  private readonly hashCount = new Uint8Array(BUCKETS);

  constructor(
    private readonly inputCount: number,
    private readonly level: Level,
    private readonly workspace: Workspace,
  ) {
    this.file = workspace.spillFile();
    this.writer = new PartitionedWriter(inputCount * BUCKETS, this.file, workspace);
  }

  add(input: number, hash: number, key: unknown, value: unknown): void {
    // Mixed again, because the keys of one partition share the top bits of their hashes.
    const bucket = (hashInteger(hash) >>> (this.level.depth * BITS)) & (BUCKETS - 1);
    if (this.hashCount[bucket] === 0) {
      this.someHash[bucket] = hash;
      this.hashCount[bucket] = 1;
    } else if (this.someHash[bucket] !== hash) {
      this.hashCount[bucket] = 2;
    }
    this.writer.add(input * BUCKETS + bucket, key, value);
  }

  addChunk(input: number, chunk: PairChunk): void {
    const keys = chunk.keys();
    const values = chunk.values();
    for (let i = 0; i < keys.length; i++) this.add(input, hashKey(keys[i]), keys[i], values[i]);
  }

  async addAll(input: number, chunks: AsyncIterable<PairChunk>): Promise<void> {
    for await (const chunk of chunks) this.addChunk(input, chunk);
  }

  /** Ends the writing, and gives the buckets that are not empty. */
  *finish(): Generator<Bucket> {
    const { workspace } = this;
    workspace.metrics.spilledBytes += this.writer.finish().bytes;
    const sources = [spillSource(this.file)];
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      if (this.hashCount[bucket] === 0) continue;
      yield {
        level: { depth: this.level.depth + 1, divisible: this.hashCount[bucket] > 1 },
        inputs: Array.from({ length: this.inputCount }, (_, input) =>
          readPartition(sources, input * BUCKETS + bucket, workspace),
        ),
      };
    }
  }

  remove(): void {
    this.writer.release();
    this.file.remove();
  }
}
