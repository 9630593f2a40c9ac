import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { fileInputFormat } from '@firesteel/core';
import { checksOf, type Check, type CheckBodies, type Lazy, type StorageTarget } from './check.js';
import { COMMIT_CHECKS } from './commit-checks.js';
import { gather, streamOf, type Workbench } from './workbench.js';

/** Names that break a connector which builds URLs or patterns from them. */
const ODD_NAMES = ['a b', 'a%20b', '100%', 'a+b', 'a&b=c', 'a#b', 'a?b', 'a[1]', 'a{b,c}', 'é中😀'];

/** One more than a page of an S3 or HDFS listing. */
const MANY_FILES = 1001;

/** What every file system must do, the commit protocol included. */
export function fileSystemChecks(target: Lazy<StorageTarget>): Check[] {
  return checksOf(target, { ...STORAGE_CHECKS, ...COMMIT_CHECKS });
}

/** The files that a path selects, relative to the bench's directory. */
function selected(bench: Workbench, path: string): Promise<string[]> {
  const read = (file: { path: string }) => [[file.path.slice(bench.directory.length + 1)]];
  return bench.read(fileInputFormat(bench.path(path), {}, { name: 'names', read }));
}

const STORAGE_CHECKS: CheckBodies<StorageTarget> = {
  async 'describes files, directories and missing paths'(bench) {
    const file = await bench.put('d/file', 'hello');
    assert.deepEqual([file.path, file.isDirectory, file.size], [bench.path('d/file'), false, 5]);
    assert.equal((await bench.put('d/empty', '')).size, 0);
    assert.equal((await bench.status('d')).isDirectory, true);
    for (const name of ['missing', 'd/fil', 'd/file/below', 'd/*', 'd/a:b', 'missing/below']) {
      assert.equal(await bench.fileSystem.stat(bench.path(name)), undefined, name);
    }
  },

  async 'reads exactly the range asked for'(bench) {
    const bytes = randomBytes(1_500_000);
    const chunks = [bytes.subarray(0, 7), bytes.subarray(7, 7), bytes.subarray(7)];
    await bench.fileSystem.write(bench.path('file'), streamOf(chunks));
    const file = await bench.status('file');
    const { length } = bytes;
    for (const [start, end] of [
      [0, length],
      [0, 1],
      [length - 1, length],
      [99, 1_200_000],
    ]) {
      const read = Buffer.concat(await gather(bench.fileSystem.read(file, { start, end })));
      assert.ok(read.equals(bytes.subarray(start, end)), `bytes ${start} to ${end} differ`);
    }
  },

  async 'lets a reader stop early, and stops when its signal is aborted'(bench) {
    const file = await bench.put('file', randomBytes(1_500_000));
    const all = { start: 0, end: file.size };
    for await (const chunk of bench.fileSystem.read(file, all)) if (chunk.length > 0) break;
    await assert.rejects(async () => gather(bench.fileSystem.read(file, all, AbortSignal.abort())));
  },

  async 'refuses to read a file that changed or went since it was listed'(bench) {
    const listed = await bench.put('file', 'before');
    const read = async () => gather(bench.fileSystem.read(listed, { start: 0, end: listed.size }));
    await bench.put('file', 'something longer');
    assert.equal(String(await bench.get('file')), 'something longer');
    await assert.rejects(read, /file/);
    await bench.fileSystem.remove(listed.path);
    await assert.rejects(read, /file/);
  },

  async 'fails a write with the error of its source'(bench) {
    const failure = new Error('the source failed');
    async function* chunks(): AsyncIterable<Uint8Array> {
      yield randomBytes(1000);
      throw failure;
    }
    await assert.rejects(bench.fileSystem.write(bench.path('file'), chunks()), failure);
  },

  async 'lists children, and at least those with a prefix'(bench) {
    for (const name of ['d/ab', 'd/ac/deep', 'd/b', 'd2/other']) await bench.put(name, name);
    assert.deepEqual(await bench.names('d'), ['ab', 'ac', 'b']);
    const listed = await gather(bench.fileSystem.list(bench.path('d'), 'a'));
    const find = (name: string) => listed.find(({ path }) => path === bench.path(name));
    assert.equal(find('d/ac')?.isDirectory, true);
    assert.deepEqual([find('d/ab')?.isDirectory, find('d/ab')?.size], [false, 4]);
    const read = await gather(bench.fileSystem.read(find('d/ab')!, { start: 0, end: 4 }));
    assert.equal(String(Buffer.concat(read)), 'd/ab');
  },

  async 'lists more than a thousand files'(bench) {
    const names = Array.from({ length: MANY_FILES }, (_, index) => `file-${index}`).sort();
    await bench.fileSystem.makeDirectory(bench.path('d'));
    const write = (name: string) => bench.fileSystem.write(bench.path(`d/${name}`), streamOf([]));
    for (let start = 0; start < names.length; start += 20) {
      await Promise.all(names.slice(start, start + 20).map(write));
    }
    assert.deepEqual(await bench.names('d'), names);
  },

  async 'takes odd characters in names literally'(bench) {
    for (const name of ODD_NAMES) await bench.put(`${name}/${name}`, name);
    for (const name of ODD_NAMES) {
      assert.deepEqual(await bench.names(name), [name]);
      assert.equal(String(await bench.get(`${name}/${name}`)), name);
      assert.deepEqual(await selected(bench, `${name}/${name}`), [`${name}/${name}`]);
      assert.deepEqual(await selected(bench, `${name}/*`), [`${name}/${name}`]);
    }
  },

  async 'serves globs'(bench) {
    for (const name of ['a/1.txt', 'a/2.log', 'a/_hidden.txt', 'b/c/3.txt'])
      await bench.put(name, '');
    assert.deepEqual(await selected(bench, 'a'), ['a/1.txt', 'a/2.log']);
    assert.deepEqual(await selected(bench, 'a/'), ['a/1.txt', 'a/2.log']);
    assert.deepEqual(await selected(bench, '{a,b/c}/[1-3].t?t'), ['a/1.txt', 'b/c/3.txt']);
    assert.deepEqual(await selected(bench, '**/*.txt'), ['a/1.txt', 'b/c/3.txt']);
    await assert.rejects(selected(bench, 'a/*.csv'), { code: 'ERR_PATH_NOT_FOUND' });
  },

  async 'removes a file or a tree, and nothing beside it'(bench) {
    for (const name of ['p/d/a', 'p/d/e/b', 'p/d2/c', 'p/f', 'p/f2']) await bench.put(name, name);
    for (const name of ['p/d', 'p/f', 'p/missing']) await bench.fileSystem.remove(bench.path(name));
    assert.deepEqual(await bench.names('p'), ['d2', 'f2']);
  },

  async 'renames without replacing, unless it has a committer'(bench) {
    const { fileSystem } = bench;
    if (fileSystem.committer) return;
    assert.ok(fileSystem.rename, 'Saving needs rename or a committer');
    const rename = (from: string, to: string) =>
      fileSystem.rename!(bench.path(from), bench.path(to));
    for (const name of ['d/a', 'd/b', 'taken/c']) await bench.put(name, name);
    await rename('d/a', 'd/a b%');
    await rename('d', 'e');
    assert.deepEqual(await bench.names('e'), ['a b%', 'b']);
    assert.equal(await fileSystem.stat(bench.path('d')), undefined);
    await assert.rejects(rename('e/b', 'taken/c'));
    await assert.rejects(rename('e', 'taken'));
    await assert.rejects(rename('missing', 'free'));
    assert.equal(String(await bench.get('taken/c')), 'taken/c');
  },
};
