import assert from 'node:assert/strict';
import type {
  FileStatus,
  FileSystem,
  InputFormat,
  IoContext,
  IoPlugin,
  OutputFormat,
} from '@firesteel/core';

export async function* streamOf<T>(items: Iterable<T>): AsyncIterable<T> {
  yield* items;
}

export async function gather<T>(items: Iterable<T> | AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** One save, taken a step at a time so that a check can retry, reorder or abandon the steps. */
export interface Save<T> {
  write(partitionId: number, batches: AsyncIterable<T[]>): Promise<unknown>;
  commit(receipts: unknown[]): Promise<void>;
  abort(): Promise<void>;
}

/**
 * A directory, and a stand-in for the engine that calls formats as the driver and executors do.
 * Splits, jobs and receipts are copied on the way, as they must be plain data.
 */
export class Workbench {
  private readonly context: IoContext;

  private constructor(
    readonly fileSystem: FileSystem,
    readonly directory: string,
  ) {
    this.context = {
      fileSystem: async () => fileSystem,
      signal: new AbortController().signal,
      classes: { idOf: () => undefined, prototypeOf: () => undefined },
      warn: () => undefined,
    };
  }

  static async open(storage: IoPlugin, directory: string): Promise<Workbench> {
    const scheme = /^([^/:]{2,}):\//.exec(directory)?.[1] ?? 'file';
    const fileSystem = await storage.fileSystems?.[scheme]?.();
    assert.ok(fileSystem, `The plugin ${storage.name} has no file system for ${scheme}`);
    await fileSystem.makeDirectory(directory);
    return new Workbench(fileSystem, directory);
  }

  path(name: string): string {
    return `${this.directory}/${name}`;
  }

  /** Writes a file, and the directories above it. */
  async put(name: string, content: string | Uint8Array): Promise<FileStatus> {
    const path = this.path(name);
    await this.fileSystem.makeDirectory(path.slice(0, path.lastIndexOf('/')));
    await this.fileSystem.write(path, streamOf([Buffer.from(content)]));
    return this.status(name);
  }

  async status(name: string): Promise<FileStatus> {
    const status = await this.fileSystem.stat(this.path(name));
    assert.ok(status, `${this.path(name)} should exist`);
    return status;
  }

  async get(name: string): Promise<Buffer> {
    const file = await this.status(name);
    if (file.size === 0) return Buffer.alloc(0);
    return Buffer.concat(await gather(this.fileSystem.read(file, { start: 0, end: file.size })));
  }

  /** The sorted names in a directory, or none if it does not exist. */
  async names(name: string): Promise<string[]> {
    const path = this.path(name);
    if (!(await this.fileSystem.stat(path))) return [];
    const children = await gather(this.fileSystem.list(path));
    return children.map((child) => child.path.slice(path.length + 1)).sort();
  }

  /** Plans now, and returns a function that reads the records of each split. */
  async plan<T>(format: InputFormat<T>): Promise<() => Promise<T[][]>> {
    const splits = await format.splits({ ...this.context, minPartitions: 1 });
    const context = { ...this.context, reading: () => undefined, addBytesRead: () => undefined };
    return async () => {
      const partitions: T[][] = [];
      for (const split of splits) {
        partitions.push((await gather(format.read(structuredClone(split), context))).flat());
      }
      return partitions;
    };
  }

  async read<T>(format: InputFormat<T>): Promise<T[]> {
    return (await (await this.plan(format))()).flat();
  }

  async begin<T>(format: OutputFormat<T>, partitions: readonly T[][]): Promise<Save<T>> {
    const { context } = this;
    const job = await format.begin({
      ...context,
      partitionCount: partitions.length,
      take: async (count) => partitions.flat().slice(0, count),
    });
    let attempts = 0;
    return {
      async write(partitionId, batches) {
        const attemptId = `attempt-${attempts++}`;
        const task = { ...context, partitionId, attemptId, addBytesWritten: () => undefined };
        return structuredClone(await format.write(batches, structuredClone(job), task));
      },
      commit: async (receipts) => format.commit(job, receipts, context),
      abort: async () => format.abort?.(job, context),
    };
  }

  /** Saves each partition in batches of uneven size, an empty one among them. */
  async save<T>(format: OutputFormat<T>, partitions: readonly T[][]): Promise<void> {
    const save = await this.begin(format, partitions);
    try {
      const receipts: unknown[] = [];
      for (const [id, records] of partitions.entries()) {
        receipts.push(await save.write(id, streamOf([records.slice(0, 1), [], records.slice(1)])));
      }
      await save.commit(receipts);
    } catch (error) {
      await save.abort();
      throw error;
    }
  }
}
