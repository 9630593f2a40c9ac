import { findBlocks, type IndexedFile } from './block-index.js';
import { type Block, framesOfBlock } from './block.js';
import type { PairFrame } from './frame.js';
import type { Workspace } from './workspace.js';

/** One map task's output, on this disk or across the network. */
export interface MapOutputSource {
  readonly bytes: number;
  read(offset: number, length: number): Uint8Array | Promise<Uint8Array>;
  /** The error to throw when the bytes are not what was written. */
  damaged(reason: string): Error;
}

/** One read of this much gets the index of most outputs, and all of a small one. */
const TAIL_BYTES = 8 * 1024;

/** Enough requests in flight to hide a network's latency. */
const SOURCES_AHEAD = 8;
const BLOCKS_AHEAD = 3;

/** A larger block holds a huge record, and is read only when its turn comes. */
const MAX_PREFETCH_BYTES = 1024 * 1024;

/** The frames of one partition, in the order of the sources and then as they were written. */
export function readFrames(
  sources: Iterable<MapOutputSource>,
  partition: number,
  workspace: Workspace,
): AsyncIterable<PairFrame> {
  return readPartition(sources, partition, workspace, (bytes) => {
    workspace.metrics.shuffleBytesRead += bytes;
  });
}

/** As `readFrames`, for files that do not count as shuffle input. */
export async function* readPartition(
  sources: Iterable<MapOutputSource>,
  partition: number,
  workspace: Workspace,
  onRead?: (bytes: number) => void,
): AsyncGenerator<PairFrame> {
  const open = async (source: MapOutputSource) => {
    const file = await withTail(source);
    const fetches = (await findBlocks(file, partition)).map((block) => new Fetch(file, block));
    fetches[0]?.prefetch();
    return fetches;
  };
  for (const opened of startedAhead(sources, open)) {
    const fetches = await opened;
    for (let i = 0; i < fetches.length; i++) {
      const { file, block } = fetches[i];
      const bytes = fetches[i].take();
      for (const next of fetches.slice(i + 1, i + 1 + BLOCKS_AHEAD)) next.prefetch();
      const frames = framesOfBlock(block, await bytes, workspace.classes, file);
      onRead?.(block.length);
      yield* frames;
      await workspace.pause();
    }
    if (fetches.length === 0) await workspace.pause();
  }
}

class Fetch {
  private started: Promise<Buffer> | undefined;

  constructor(
    readonly file: IndexedFile,
    readonly block: Block,
  ) {}

  prefetch(): void {
    if (this.block.length <= MAX_PREFETCH_BYTES) this.started = deferFailure(this.take());
  }

  take(): Promise<Buffer> {
    const bytes = this.started ?? this.file.read(this.block.offset, this.block.length);
    this.started = undefined;
    return bytes;
  }
}

function* startedAhead<T, R>(
  items: Iterable<T>,
  start: (item: T) => Promise<R>,
): Generator<Promise<R>> {
  const started: Promise<R>[] = [];
  for (const item of items) {
    if (started.push(deferFailure(start(item))) > SOURCES_AHEAD) yield started.shift()!;
  }
  yield* started;
}

/** Its failure is reported when it is awaited, and not at all if the reader stops before that. */
function deferFailure<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

async function withTail(source: MapOutputSource): Promise<IndexedFile> {
  const read = async (offset: number, length: number) => {
    if (length === 0) return Buffer.alloc(0);
    const bytes = await source.read(offset, length);
    if (bytes.length !== length) throw source.damaged(`it ends before byte ${offset + length}`);
    return Buffer.from(bytes.buffer, bytes.byteOffset, length);
  };
  const tailStart = Math.max(0, source.bytes - TAIL_BYTES);
  const tail = await read(tailStart, source.bytes - tailStart);
  return {
    bytes: source.bytes,
    damaged: (reason) => source.damaged(reason),
    async read(offset, length) {
      if (offset < tailStart) return read(offset, length);
      // A copy, so that a small frame does not keep the whole tail alive.
      return Buffer.from(tail.subarray(offset - tailStart, offset - tailStart + length));
    },
  };
}
