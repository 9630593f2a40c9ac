// Lets a test read and write local files through one format's plugin, with no engine in between.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { localFiles } from '@firesteel/connector-local';
import { FiresteelError } from '@firesteel/core';
import { afterAll, expect } from 'vitest';
import { Workbench } from '../packages/testkit/dist/workbench.js';
import { revive } from './interop/formats/tagged-values.js';

/** Samples that real peers wrote, and the public files that lie beside the checkout. */
export const SAMPLES = fileURLToPath(new URL('../test-fixtures', import.meta.url));
export const PUBLIC_FILES = fileURLToPath(new URL('../../shared/fixtures', import.meta.url));

/** `[name, records]` for each sample of this format, as the library that wrote it reads it. */
export function peerSamples(format) {
  const text = gunzipSync(readFileSync(join(SAMPLES, format, 'expected.json.gz'))).toString();
  const { names, records } = JSON.parse(text);
  return names.map((name, index) => [name, revive(records[index])]);
}

export async function formatDriver(plugin) {
  const [load] = Object.values(plugin.formats);
  const { input, output } = await load();
  const root = mkdtempSync(join(tmpdir(), `firesteel-${plugin.name}-`));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const bench = await Workbench.open(localFiles(), root);
  let paths = 0;
  const { fileSystem } = bench;
  const read = fileSystem.read.bind(fileSystem);
  fileSystem.read = (file, range, signal) => {
    driver.requests.push({ path: file.path, ...range });
    return read(file, range, signal);
  };

  const driver = {
    root,
    /** Every range that was asked of the file system. */
    requests: [],
    path: (name = `file-${paths++}`) => join(root, name),
    read: async (path, options = {}) => bench.read(input(path, options)),
    /** The records of each split. */
    readSplits: async (path, options = {}) => (await bench.plan(input(path, options)))(),
    async batchSizes(path) {
      const format = input(path, {});
      const sizes = [];
      await bench.read({
        ...format,
        async *read(split, context) {
          for await (const batch of format.read(split, context)) sizes.push(batch.length);
          yield [];
        },
      });
      return sizes;
    },
    /** Gives the directory. */
    async save(partitions, options = {}, path = driver.path()) {
      await bench.save(output(path, options), partitions);
      return path;
    },
    roundTrip: async (records, write = {}, read = {}) =>
      driver.read(await driver.save([records], write), read),
    /** The bytes of the one part that holds these records. */
    async encode(records, options = {}) {
      const directory = await driver.save([records], options);
      const part = readdirSync(directory).find((name) => name.startsWith('part-'));
      return readFileSync(join(directory, part));
    },
    /** Reads bytes as a file named `sample`. */
    decode(bytes, options = {}) {
      writeFileSync(driver.path('sample'), bytes);
      return driver.read(driver.path('sample'), options);
    },
    /** Changes every `step`th byte in turn. Gives what was read; each failure must name the file. */
    async *damage(bytes, step = 1, options = {}) {
      for (let at = 0; at < bytes.length; at += step) {
        const changed = Buffer.from(bytes);
        changed[at] = at % 2 ? 0xff : bytes[at] ^ (1 << (at % 7));
        const records = await driver.decode(changed, options).catch((error) => {
          expect(error).toBeInstanceOf(FiresteelError);
          expect(error.message).toContain(driver.path('sample'));
        });
        if (records) yield { at, records };
      }
    },
    /** What testkit's `formatChecks` takes. */
    target: (records, write, detects) => ({
      storage: localFiles(),
      root,
      records,
      detects,
      input,
      output: (path, options) => output(path, { ...write, ...options }),
    }),
  };
  return driver;
}
