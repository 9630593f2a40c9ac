import { FiresteelError } from '../errors.js';
import { badArgument } from '../options.js';
import { StorageLevel } from '../storage/storage-level.js';
import type { RddNode } from './node.js';

/** `owner` is the RDD that `getPersistentRDDs` lists. */
export function persist(node: RddNode, level: StorageLevel, owner: object): void {
  if (!Object.values(StorageLevel).includes(level)) {
    throw badArgument('The level given to persist', 'a member of StorageLevel', level);
  }
  const current = node.level;
  // A local checkpoint's blocks are its only copy, and stay where they are.
  if (current && node.checkpoint?.kind === 'local') return;
  if (current && current !== level) {
    const message = `This RDD is persisted at ${current.name}. Call unpersist() before changing that.`;
    throw new FiresteelError('ERR_BAD_ARGUMENT', message);
  }
  if (level !== StorageLevel.NONE) node.persist(level, owner);
}
