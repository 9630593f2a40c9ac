import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { createScratchFile, readFileRange, type ScratchFile } from '../storage/scratch.js';
import type { ExecutorInfo, ExecutorLink } from './messages.js';

/** An executor's scratch directory, and its way into those of the others. */
export class Store {
  private files = 0;

  constructor(
    private readonly self: ExecutorInfo,
    readonly directory: string,
    private readonly link: ExecutorLink,
  ) {}

  /** A name that no other executor of this store uses. */
  uniqueName(): string {
    return `${encodeURIComponent(this.self.id)}-${this.files++}`;
  }

  create(folder: string, name: string = this.uniqueName()): ScratchFile {
    return createScratchFile(this.directory, folder, name);
  }

  read(
    store: string,
    name: string,
    offset: number,
    length: number,
    signal: AbortSignal,
  ): Uint8Array | Promise<Uint8Array> {
    if (store === this.self.store) return readFileRange(join(this.directory, name), offset, length);
    if (!this.link.readFile) throw new Error(`This backend cannot read from the store ${store}.`);
    return this.link.readFile(store, name, offset, length, signal);
  }

  /** In the background. What it misses goes with the whole directory when the context stops. */
  remove(name: string): void {
    rm(join(this.directory, name), { recursive: true, force: true }).catch(() => {});
  }
}
