import { randomUUID } from 'node:crypto';
import type { IoPlugin } from '@firesteel/core';
import { Workbench } from './workbench.js';

/** One test, for any runner: `for (const { name, run } of checks) test(name, run)`. */
export interface Check {
  readonly name: string;
  /** Rejects with an assertion error if the plugin does not conform. */
  readonly run: () => Promise<void>;
}

/** Where checks may write. */
export interface StorageTarget {
  /** Provides the file system. */
  readonly storage: IoPlugin;
  /** A full path. Each check works in a new directory below it, and removes that afterwards. */
  readonly root: string;
}

/** A target, or a function that each check calls, for a server that starts after tests are declared. */
export type Lazy<Target> = Target | (() => Target | Promise<Target>);

export type CheckBodies<Target> = Record<
  string,
  (bench: Workbench, target: Target) => Promise<void>
>;

export function checksOf<Target extends StorageTarget>(
  lazyTarget: Lazy<Target>,
  bodies: CheckBodies<Target>,
): Check[] {
  return Object.entries(bodies).map(([name, body]) => ({
    name,
    async run() {
      const target = typeof lazyTarget === 'function' ? await lazyTarget() : lazyTarget;
      const directory = `${target.root.replace(/\/$/, '')}/check-${randomUUID()}`;
      const bench = await Workbench.open(target.storage, directory);
      try {
        await body(bench, target);
      } finally {
        await bench.fileSystem.remove(directory);
      }
    },
  }));
}
