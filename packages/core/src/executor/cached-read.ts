import { decodeBatch, encodeBatch } from '../serialization/batch-codec.js';
import type { Block, BlockId } from '../storage/block.js';
import type { StorageLevel } from '../storage/storage-level.js';
import type { ExecutorInfo, PeerReply } from './messages.js';
import { watchForMutation } from './mutation-check.js';
import type { Task } from './task.js';

/** A persisted partition: from this executor, else from a peer, else computed and stored. */
export async function* throughCache(
  id: BlockId,
  level: StorageLevel,
  compute: () => AsyncIterable<unknown[]>,
  task: Task,
): AsyncGenerator<unknown[]> {
  const { blocks } = task.services;
  const local = blocks.open(id);
  if (!local && (yield* fromPeers(id, level, task))) return;
  const block = local ?? blocks.create(id, level);
  let open = true;
  const close = (): void => {
    if (open) blocks.close(block);
    open = false;
  };
  // A reader that is abandoned never reaches `finally`.
  task.onEnd(close);
  try {
    if (!local) {
      let fits = true;
      for await (const batch of compute()) {
        if (fits && blocks.append(block, encodeBatch(batch, task.classes))) continue;
        if (fits) {
          fits = false;
          yield* read(block, task);
          close();
        }
        yield batch;
      }
      if (!fits) return;
      // A retry may find this block and never run the functions that made it, so they count now.
      task.reportCounts();
      blocks.publish(block);
      if (level.replication > 1) await replicate(block, task);
    }
    yield* read(block, task);
  } finally {
    close();
  }
}

const isChecked = (level: StorageLevel, task: Task): boolean =>
  task.services.settings.checkCacheMutation && level.deserialized;

function* read(block: Block, task: Task): Generator<unknown[]> {
  const check = isChecked(block.level, task);
  for (let index = 0; index < block.length; index++) {
    yield check ? watchForMutation(block.frame(index), task) : block.records(index);
  }
}

/** Returns false if no peer could begin to send the block. */
async function* fromPeers(
  block: BlockId,
  level: StorageLevel,
  task: Task,
): AsyncGenerator<unknown[], boolean> {
  const remote = task.spec.remoteBlocks.find(
    ({ id }) => id.cacheId === block.cacheId && id.partition === block.partition,
  );
  for (const holder of remote?.holders ?? []) {
    const get = (index: number): Promise<PeerReply> =>
      task.services.peers.ask(holder, { kind: 'get', block, index }, task.signal);
    let reply = await get(0);
    if (reply === false) continue;
    for (let index = 1; reply !== true; index++) {
      // Another copy may be cut into other batches, so a broken read cannot go on from it.
      if (reply === false) throw task.interrupt({ kind: 'cache-missed' });
      const next = get(index);
      // Checked although it is a copy, or a retry on another executor would hide the fault.
      yield isChecked(level, task)
        ? watchForMutation(reply, task)
        : decodeBatch(reply, task.classes);
      reply = await next;
    }
    return true;
  }
  return false;
}

async function replicate(block: Block, task: Task): Promise<void> {
  for (const peer of task.spec.replicaPeers) if (await copyTo(peer, block, task)) return;
  if (task.verdict) return;
  task.warn(
    `Some ${block.level.name} blocks have one copy only: no other executor could take them.`,
  );
}

async function copyTo(peer: ExecutorInfo, block: Block, task: Task): Promise<boolean> {
  for (let index = 0; index <= block.length; index++) {
    const frame = index < block.length ? block.frame(index) : undefined;
    const request = { kind: 'put', block: block.id, level: block.level, index, frame } as const;
    if (!(await task.services.peers.ask(peer, request, task.signal))) return false;
  }
  return true;
}
