import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { localFiles } from '@firesteel/connector-local';
import { SparkContext } from '@firesteel/core';
import { formatChecks } from '@firesteel/testkit';
import { afterAll, test } from 'vitest';

/** A context with one format and a directory to work in, for the whole test file. */
export function formatBench(plugin) {
  const directory = mkdtempSync(join(tmpdir(), 'firesteel-test-'));
  const sc = new SparkContext({ plugins: [localFiles(), plugin], maxTaskFailures: 1 });
  afterAll(async () => {
    await sc.stop();
    rmSync(directory, { recursive: true, force: true });
  });
  let count = 0;
  const newPath = (name = 'out') => join(directory, `${count++}-${name}`);
  const firstPart = (path) =>
    join(
      path,
      readdirSync(path)
        .sort()
        .find((name) => name.startsWith('part-')),
    );

  return {
    sc,
    newPath,
    firstPart,
    textOf: (path) => readFileSync(firstPart(path), 'utf8'),
    put(content, name = 'input') {
      const path = newPath(name);
      writeFileSync(path, content);
      return path;
    },
    /** Registers the testkit's checks as tests. */
    conforms({ records, detects, reading = {}, writing = {} }) {
      const checks = formatChecks(async () => {
        const provider = await plugin.formats[plugin.name]();
        return {
          storage: localFiles(),
          root: directory,
          records,
          detects,
          input: (path, options) => provider.input(path, { ...reading, ...options }),
          output: (path, options) => provider.output(path, { ...writing, ...options }),
        };
      });
      for (const { name, run } of checks) test(name, run);
    },
  };
}
