import type { ClassTable } from '../serialization/class-table.js';
import type { MemoryLease } from '../storage/memory.js';
import type { ScratchFile } from '../storage/scratch.js';

/** What a task lends to shuffle code. The task frees all leases and spill files when it ends. */
export interface Workspace {
  readonly classes: ClassTable;
  /** Counters that shuffle code adds to. */
  readonly metrics: { shuffleBytesRead: number; spilledBytes: number };
  lease(): MemoryLease;
  spillFile(): ScratchFile;
  /** Call between batches of long work: lets messages in, and throws if the task is cancelled. */
  pause(): Promise<void> | undefined;
}
