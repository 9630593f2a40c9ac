import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FiresteelError } from '../errors.js';
import { preview } from '../options.js';
import type { BroadcastCache } from './broadcast-cache.js';
import type { Store } from './store.js';
import { TaskContext } from './task-context.js';

/** What one `addFile` broadcasts: a file, or a directory with all that is in it. */
export interface AddedFile {
  readonly name: string;
  /** Each path as its names, from `name` down. A directory has no bytes, and precedes its files. */
  readonly entries: readonly { readonly path: string[]; readonly bytes?: Uint8Array }[];
}

const filesOfTask = new WeakMap<TaskContext, AddedFiles>();

/** One executor's copies of the files given to `addFile`. */
export class AddedFiles {
  private readonly installed = new Set<number>();
  private readonly names = new Set<string>();
  private folder: string | undefined;

  constructor(
    private readonly store: Store,
    private readonly broadcasts: BroadcastCache,
  ) {}

  get root(): string {
    return (this.folder ??= join(this.store.directory, `files-${this.store.uniqueName()}`));
  }

  /** Writes out those that are new, and shows all to the running task. */
  async install(broadcastIds: readonly number[]): Promise<void> {
    filesOfTask.set(TaskContext.get(), this);
    for (const id of broadcastIds) {
      if (this.installed.has(id)) continue;
      await this.broadcasts.fetch(id);
      const { name, entries } = this.broadcasts.view(id).value as AddedFile;
      for (const { path, bytes } of entries) {
        const target = join(this.root, ...path);
        mkdirSync(bytes ? dirname(target) : target, { recursive: true });
        // Executable, as in Spark, so that `pipe` can run a script.
        if (bytes) writeFileSync(target, bytes, { mode: 0o700 });
      }
      this.broadcasts.dropValue(id);
      this.names.add(name);
      this.installed.add(id);
    }
  }

  /** The local path of an added file, or of something in an added directory. */
  find(name: string): string | undefined {
    return this.names.has(name.split('/')[0]) ? join(this.root, name) : undefined;
  }
}

/** Finds the executor's copies of the files given to `sc.addFile`. It works only inside a task. */
export const SparkFiles = {
  /** The local path of the file or directory that was added under this name. */
  get(name: string): string {
    const path = typeof name === 'string' ? added().find(name) : undefined;
    if (path) return path;
    throw new FiresteelError(
      'ERR_PATH_NOT_FOUND',
      `No file named ${preview(name)} was added. Give sc.addFile its path, and SparkFiles.get only the last part of that.`,
    );
  },

  /** The directory that holds them all. */
  getRootDirectory(): string {
    return added().root;
  },
};

function added(): AddedFiles {
  let task: TaskContext;
  try {
    task = TaskContext.get();
  } catch {
    throw new Error('SparkFiles works only inside a task. On the driver, use the original path.');
  }
  const files = filesOfTask.get(task);
  if (files) return files;
  throw new FiresteelError('ERR_PATH_NOT_FOUND', 'No file has been added with sc.addFile.');
}
