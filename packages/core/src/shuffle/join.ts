import type { Allowance } from './allowance.js';
import { allowanceAt, Buckets, type Level, TOP_LEVEL } from './buckets.js';
import type { PairChunk } from './frame.js';
import { GroupTable } from './group-table.js';
import { HashJoin, type Joined } from './hash-join.js';
import { paused } from './output-batch.js';
import { chunksOf, type PairInput } from './pair-input.js';
import type { Workspace } from './workspace.js';

export type JoinKind = 'inner' | 'left' | 'right' | 'full';

/**
 * Holds the smaller side in a table and streams the larger past it. If even the smaller does not
 * fit, both are split by key. Only the smaller side of a single key has to fit in memory, encoded.
 */
export function joinPairs<K = unknown, V = unknown, W = unknown>(
  left: PairInput,
  right: PairInput,
  kind: JoinKind,
  workspace: Workspace,
): AsyncIterable<[K, [V | undefined, W | undefined]][]> {
  const inputs = [chunksOf(left, workspace), chunksOf(right, workspace)];
  return join(inputs, kind, TOP_LEVEL, workspace) as AsyncIterable<[K, [V, W]][]>;
}

/** An input whose beginning can be read ahead, and is then read again with the rest. */
class Side {
  readonly ahead: PairChunk[] = [];
  bytesAhead = 0;
  private readonly iterator: AsyncIterator<PairChunk>;

  constructor(
    chunks: AsyncIterable<PairChunk>,
    readonly keepsUnmatched: boolean,
  ) {
    this.iterator = chunks[Symbol.asyncIterator]();
  }

  /** Returns false at the input's end. */
  async readAhead(): Promise<boolean> {
    const next = await this.iterator.next();
    if (next.done) return false;
    this.ahead.push(next.value);
    this.bytesAhead += next.value.bytes;
    return true;
  }

  async *chunks(workspace: Workspace): AsyncGenerator<PairChunk> {
    for (this.ahead.reverse(); this.ahead.length > 0; await workspace.pause()) {
      yield this.ahead.pop()!;
    }
    for (let next; !(next = await this.iterator.next()).done;) yield next.value;
  }

  async close(): Promise<void> {
    await this.iterator.return?.();
  }
}

async function* join(
  inputs: AsyncIterable<PairChunk>[],
  kind: JoinKind,
  level: Level,
  workspace: Workspace,
): AsyncGenerator<Joined[]> {
  const left = new Side(inputs[0], kind === 'left' || kind === 'full');
  const right = new Side(inputs[1], kind === 'right' || kind === 'full');
  const allowance = allowanceAt(level, workspace);
  let buckets: Buckets | undefined;
  try {
    const built = await buildSmaller(left, right, level, allowance, workspace);
    if (built) {
      const { table, held, streamed } = built;
      const shape = {
        tableIsLeft: held === left,
        keepsTable: held.keepsUnmatched,
        keepsStream: streamed.keepsUnmatched,
      };
      const hashJoin = new HashJoin(table, shape, workspace.classes);
      let probes = 0;
      for await (const chunk of streamed.chunks(workspace)) {
        // Flattening the whole table pays once a good part of it has been asked for.
        const due = table.rowCount >> 2;
        if (probes <= due && (probes += chunk.count) > due)
          await table.flatten(allowance, workspace);
        yield* paused(hashJoin.probe(chunk), workspace);
      }
      yield* paused(hashJoin.finish(), workspace);
      return;
    }
    buckets = new Buckets(2, level, workspace);
    await buckets.addAll(0, left.chunks(workspace));
    await buckets.addAll(1, right.chunks(workspace));
    allowance.release();
    for (const bucket of buckets.finish()) {
      yield* join(bucket.inputs, kind, bucket.level, workspace);
    }
  } finally {
    allowance.release();
    buckets?.remove();
    await left.close();
    await right.close();
  }
}

/**
 * Sizes are not known beforehand, so this reads both sides at an equal pace until one ends, and
 * makes a table of that one. Gives nothing if memory runs out first.
 */
async function buildSmaller(
  left: Side,
  right: Side,
  level: Level,
  allowance: Allowance,
  workspace: Workspace,
): Promise<{ table: GroupTable; held: Side; streamed: Side } | undefined> {
  const fits = (bytes: number): boolean => allowance.covers(bytes) || !level.divisible;
  let held = right;
  while (await held.readAhead()) {
    if (!fits(left.bytesAhead + right.bytesAhead)) return undefined;
    held = left.bytesAhead < right.bytesAhead ? left : right;
  }
  const streamed = held === left ? right : left;
  const table = new GroupTable();
  let unread = held.bytesAhead + streamed.bytesAhead;
  for (const [index, chunk] of held.ahead.entries()) {
    table.add((held.ahead[index] = chunk.encoded(workspace.classes)));
    if (!fits((unread -= chunk.bytes) + table.bytes)) return undefined;
    await workspace.pause();
  }
  table.seal();
  return { table, held, streamed };
}
