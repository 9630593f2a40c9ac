import type { Receiver } from '../closure/receiver.js';
import type { FileSystem } from '../io/file-system.js';
import type { BlockStore } from '../storage/block-store.js';
import type { MemoryBudget } from '../storage/memory.js';
import type { BroadcastCache } from './broadcast-cache.js';
import type { ExecutorInfo, ExecutorLink, ExecutorSettings } from './messages.js';
import type { Peers } from './peers.js';
import type { AddedFiles } from './spark-files.js';
import type { Store } from './store.js';

/** The parts of an executor that outlive a task. */
export interface Services {
  readonly info: ExecutorInfo;
  readonly settings: ExecutorSettings;
  readonly link: ExecutorLink;
  readonly receiver: Receiver;
  readonly budget: MemoryBudget;
  readonly store: Store;
  readonly blocks: BlockStore;
  readonly broadcasts: BroadcastCache;
  readonly files: AddedFiles;
  readonly peers: Peers;
  fileSystem(path: string): Promise<FileSystem>;
  /** Lets messages in, if the thread has been busy for a while. */
  breathe(): Promise<void> | undefined;
}
