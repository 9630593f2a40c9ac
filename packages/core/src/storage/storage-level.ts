/** Where a persisted RDD's blocks are kept. */
export interface StorageLevel {
  readonly name: string;
  readonly useMemory: boolean;
  readonly useDisk: boolean;
  /** Kept as objects on the heap, rather than as bytes outside it. */
  readonly deserialized: boolean;
  readonly replication: number;
}

function level(name: string): StorageLevel {
  const useMemory = name.startsWith('MEMORY') || name === 'OFF_HEAP';
  return Object.freeze({
    name,
    useMemory,
    useDisk: name.includes('DISK') || name === 'OFF_HEAP',
    deserialized: name.startsWith('MEMORY') && !name.includes('SER'),
    replication: name.endsWith('_2') ? 2 : 1,
  });
}

const NAMES = [
  'NONE',
  'MEMORY_ONLY',
  'MEMORY_ONLY_2',
  'MEMORY_ONLY_SER',
  'MEMORY_ONLY_SER_2',
  'MEMORY_AND_DISK',
  'MEMORY_AND_DISK_2',
  'MEMORY_AND_DISK_SER',
  'MEMORY_AND_DISK_SER_2',
  'DISK_ONLY',
  'DISK_ONLY_2',
  'OFF_HEAP',
] as const;

/** Spark's storage levels. Bytes always live outside the heap, so `OFF_HEAP` is `MEMORY_AND_DISK_SER`. */
export const StorageLevel = Object.freeze(
  Object.fromEntries(NAMES.map((name) => [name, level(name)])),
) as Readonly<Record<(typeof NAMES)[number], StorageLevel>>;
