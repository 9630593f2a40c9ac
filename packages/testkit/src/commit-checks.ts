import assert from 'node:assert/strict';
import { fileOutputFormat, type FileWriteOptions, type OutputFormat } from '@firesteel/core';
import type { CheckBodies, StorageTarget } from './check.js';
import { streamOf, type Workbench } from './workbench.js';

const OVERWRITE = { mode: 'overwrite' } as const;

function output(bench: Workbench, options: FileWriteOptions = {}): OutputFormat<string> {
  return fileOutputFormat(bench.path('out'), options, {
    name: 'save',
    async *encode(batches) {
      for await (const batch of batches) yield Buffer.from(batch.join(''));
    },
  });
}

const part = (text: string): AsyncIterable<string[]> => streamOf([[text]]);

async function* failingPart(): AsyncIterable<string[]> {
  yield ['half'];
  throw new Error('the task failed');
}

/** Each name in the output directory with its content. `hidden` includes what readers skip. */
async function contents(bench: Workbench, hidden = true): Promise<Record<string, string>> {
  const found: Record<string, string> = {};
  for (const name of await bench.names('out')) {
    if (!hidden && /^[_.]/.test(name) && name !== '_SUCCESS') continue;
    const { isDirectory } = await bench.status(`out/${name}`);
    found[name] = isDirectory ? 'a directory' : String(await bench.get(`out/${name}`));
  }
  return found;
}

/** What `contents` finds after these parts were saved. */
function saved(...parts: string[]): Record<string, string> {
  return Object.fromEntries([
    ['_SUCCESS', ''],
    ...parts.map((text, id) => [`part-0000${id}`, text]),
  ]);
}

export const COMMIT_CHECKS: CheckBodies<StorageTarget> = {
  async 'saves parts, empty ones too, and marks success'(bench) {
    await bench.save(output(bench), [['a', 'b'], [], ['c']]);
    assert.deepEqual(await contents(bench), saved('ab', '', 'c'));
  },

  async 'saves no partitions at all'(bench) {
    await bench.save(output(bench), []);
    assert.deepEqual(await contents(bench), saved());
  },

  async 'refuses to save over existing data'(bench) {
    await bench.put('out/mine', 'kept');
    await assert.rejects(bench.save(output(bench), [['a']]), { code: 'ERR_PATH_EXISTS' });
    assert.deepEqual(await contents(bench), { mine: 'kept' });
  },

  async 'publishes the chosen attempt and no other'(bench) {
    const save = await bench.begin(output(bench), [[]]);
    await assert.rejects(save.write(0, failingPart()), /the task failed/);
    const [, chosen] = await Promise.all(['a', 'b', 'c'].map((text) => save.write(0, part(text))));
    await save.commit([chosen]);
    assert.deepEqual(await contents(bench), saved('b'));
  },

  async 'leaves nothing after a failed save, and can be tried again'(bench) {
    const save = await bench.begin(output(bench), [[], []]);
    await save.write(0, part('a'));
    await assert.rejects(save.write(1, failingPart()), /the task failed/);
    await save.abort();
    assert.deepEqual(await contents(bench), {});
    await bench.save(output(bench), [['b']]);
    assert.deepEqual(await contents(bench), saved('b'));
  },

  async 'shows nothing of a killed save, and can be tried again'(bench) {
    const killed = await bench.begin(output(bench), [[], []]);
    await killed.write(1, part('a'));
    assert.deepEqual(await contents(bench, false), {});
    await bench.save(output(bench), [['b']]);
    assert.deepEqual(await contents(bench, false), saved('b'));
    await killed.abort();
    assert.deepEqual(await contents(bench, false), saved('b'));
  },

  async 'lets no late attempt change a finished or failed save'(bench) {
    const failed = await bench.begin(output(bench), [[]]);
    await failed.abort();
    await failed.write(0, part('late')).catch(() => undefined);
    assert.deepEqual(await contents(bench), {});
    const save = await bench.begin(output(bench), [[]]);
    await save.commit([await save.write(0, part('a'))]);
    await save.write(0, part('late')).catch(() => undefined);
    assert.deepEqual(await contents(bench), saved('a'));
  },

  async 'keeps the old data until an overwrite commits, then only the new'(bench) {
    await bench.save(output(bench, OVERWRITE), [['a'], ['b'], ['c']]);
    await bench.put('out/nested/file', 'old');
    const save = await bench.begin(output(bench, OVERWRITE), [[]]);
    const receipt = await save.write(0, part('new'));
    const old = { ...saved('a', 'b', 'c'), nested: 'a directory' };
    assert.deepEqual(await contents(bench, false), old);
    await save.commit([receipt]);
    assert.deepEqual(await contents(bench), saved('new'));
  },

  async 'keeps the old data when an overwrite fails'(bench) {
    await bench.save(output(bench), [['a'], ['b']]);
    const save = await bench.begin(output(bench, OVERWRITE), [[], []]);
    await save.write(0, part('new'));
    await assert.rejects(save.write(1, failingPart()), /the task failed/);
    await save.abort();
    assert.deepEqual(await contents(bench), saved('a', 'b'));
  },
};
