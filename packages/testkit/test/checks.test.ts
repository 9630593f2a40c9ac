import { fileInputFormat, fileOutputFormat, openText } from '@firesteel/core';
import { fileSystemChecks, formatChecks } from '@firesteel/testkit';
import { expect, test } from 'vitest';
import { MemoryStore, ROOT } from '../../core/test/io/memory-store.js';

async function failures(checks) {
  const failed = [];
  for (const { name, run } of checks) await run().catch(() => failed.push(name));
  return failed;
}

const storeWith = (faults) => () => ({
  storage: Object.assign(new MemoryStore(), faults).plugin,
  root: ROOT,
});
const sound = MemoryStore.prototype;

test('a sound file system passes', async () => {
  expect(await failures(fileSystemChecks(storeWith({})))).toEqual([]);
});

test.each([
  [
    'lists more than a thousand files',
    {
      async *list(...args) {
        let count = 0;
        for await (const child of sound.list.apply(this, args)) if (count++ < 1000) yield child;
      },
    },
  ],
  [
    'lets no late attempt change a finished or failed save',
    {
      async write(path, chunks) {
        await this.makeDirectory(path.slice(0, path.lastIndexOf('/')));
        return sound.write.call(this, path, chunks);
      },
    },
  ],
  [
    'refuses to read a file that changed or went since it was listed',
    {
      read(file, ...rest) {
        return sound.read.call(this, this.status(file.path), ...rest);
      },
    },
  ],
])('a file system with that fault fails "%s"', async (name, faults) => {
  expect(await failures(fileSystemChecks(storeWith(faults)))).toEqual([name]);
});

function linesFormat(rangeOf, detects) {
  return formatChecks({
    ...storeWith({})(),
    records: Array.from({ length: 50 }, (_, i) => `record ${i}`),
    detects,
    input: (path, options) =>
      fileInputFormat(path, options, {
        name: 'lines',
        async *read(file, range) {
          yield* (await openText(file)).lines(rangeOf(range));
        },
      }),
    output: (path, options) =>
      fileOutputFormat(path, options, {
        name: 'lines',
        async *encode(batches) {
          for await (const batch of batches)
            for (const line of batch) yield Buffer.from(`${line}\n`);
        },
      }),
  });
}

test('a format fails for ignoring its range, or for damage that it claims to see', async () => {
  expect(await failures(linesFormat((range) => range, 'nothing'))).toEqual([]);
  expect(await failures(linesFormat(() => undefined, 'nothing'))).toEqual([
    'gives the same records for every split size',
  ]);
  expect(await failures(linesFormat((range) => range, 'cuts'))).toEqual([
    expect.stringContaining('cut-off'),
  ]);
});
