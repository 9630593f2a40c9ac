import { posix } from 'node:path';
import { Workbench } from '../../../testkit/src/workbench.js';

export const ROOT = 'memory://store';

/** A file system in a Map, with a chosen chunk size, a log of calls and a hook to make one fail. */
export class MemoryStore {
  entries = new Map([[ROOT, undefined]]);
  calls = [];
  chunkSize = 64 * 1024;
  blockSize;
  bytesServed = 0;
  openReads = 0;
  writes = 0;
  before = () => {};
  plugin = { name: 'memory', fileSystems: { memory: () => this } };

  note(...call) {
    this.calls.push(call);
    this.before(...call);
  }

  status(path) {
    const { bytes, version } = this.entries.get(path) ?? {};
    return {
      path,
      isDirectory: !bytes,
      size: bytes?.length ?? 0,
      version,
      blockSize: this.blockSize,
    };
  }

  tree(path) {
    return [...this.entries.keys()].filter((key) => key === path || key.startsWith(`${path}/`));
  }

  async stat(path) {
    this.note('stat', path);
    return this.entries.has(path) ? this.status(path) : undefined;
  }

  async *list(directory, prefix = '') {
    this.note('list', directory, prefix);
    for (const path of this.tree(directory).reverse()) {
      const isChild = posix.dirname(path) === directory;
      if (isChild && posix.basename(path).startsWith(prefix)) yield this.status(path);
    }
  }

  async *read(file, { start, end }, signal) {
    this.note('read', file.path);
    signal?.throwIfAborted();
    const entry = this.entries.get(file.path);
    if (entry?.version !== file.version) throw new Error(`${file.path} changed`);
    this.openReads++;
    try {
      for (let at = start; at < end; at += this.chunkSize) {
        const chunk = new Uint8Array(entry.bytes.subarray(at, Math.min(end, at + this.chunkSize)));
        this.bytesServed += chunk.length;
        yield chunk;
      }
    } finally {
      this.openReads--;
    }
  }

  async write(path, chunks) {
    this.note('write', path);
    const all = [];
    for await (const chunk of chunks) all.push(chunk);
    if (!this.entries.has(posix.dirname(path))) throw new Error(`no directory for ${path}`);
    this.entries.set(path, { bytes: Buffer.concat(all), version: String(this.writes++) });
  }

  async makeDirectory(path) {
    this.note('makeDirectory', path);
    for (; !this.entries.has(path); path = posix.dirname(path)) this.entries.set(path, undefined);
  }

  async remove(path) {
    this.note('remove', path);
    for (const key of this.tree(path)) this.entries.delete(key);
  }

  async rename(from, to) {
    this.note('rename', from, to);
    const possible = this.entries.has(from) && this.entries.has(posix.dirname(to));
    if (!possible || this.entries.has(to)) throw new Error(`cannot rename ${from} to ${to}`);
    for (const key of this.tree(from)) {
      this.entries.set(to + key.slice(from.length), this.entries.get(key));
      this.entries.delete(key);
    }
  }
}

/** A workbench on a new store that holds these files. */
export async function benchWith(files = {}, settings = {}) {
  const store = Object.assign(new MemoryStore(), settings);
  const bench = await Workbench.open(store.plugin, ROOT);
  for (const [name, content] of Object.entries(files)) await bench.put(name, content);
  store.calls = [];
  return Object.assign(bench, { store });
}
