import { expect, test, vi } from 'vitest';
import { namedInput, namedOutput } from '../../src/io/named-format.js';
import { IoRegistry } from '../../src/io/registry.js';
import { textInput } from '../../src/io/text-input.js';
import { textOutput } from '../../src/io/text-output.js';
import { benchWith } from './memory-store.js';

test('a later plugin wins, and is opened once', async () => {
  const open = vi.fn(() => 'later');
  const registry = new IoRegistry([
    { name: 'a', fileSystems: { s3: () => 'earlier', file: () => 'local' } },
    { name: 'b', fileSystems: { s3: open } },
  ]);
  const paths = ['s3://a', 'S3://b', 'c:/data', 'at 12:30', 'file:/x'];
  const found = await Promise.all(paths.map((path) => registry.fileSystem(path)));
  expect(found).toEqual(['later', 'later', 'local', 'local', 'local']);
  expect(open).toHaveBeenCalledOnce();
});

test('a missing plugin is named, with how to register it', async () => {
  const registry = new IoRegistry([]);
  await expect(registry.fileSystem('s3a://b/k')).rejects.toThrow(
    /@firesteel\/connector-s3.* s3\(\)/,
  );
  await expect(registry.fileSystem('constructor://x')).rejects.toThrow(/plugin for constructor:/);
  expect(() => namedInput([], 'avro', 'f', {})).toThrow(/@firesteel\/format-avro.* avro\(\)/);
  expect(() => namedOutput([], 'csv', 'f', {})).toThrow(/@firesteel\/format-csv/);
});

test('a named format is loaded on first use', async () => {
  const bench = await benchWith();
  const load = vi.fn(async () => ({ input: textInput, output: textOutput }));
  const plugins = [{ name: 'lines', formats: { lines: load } }];
  const output = namedOutput(plugins, 'lines', bench.path('out'), { compression: 'gzip' });
  const input = namedInput(plugins, 'lines', bench.path('out'), {});
  expect(load).not.toHaveBeenCalled();
  await bench.save(output, [['a'], ['b']]);
  expect(await bench.names('out')).toEqual(['_SUCCESS', 'part-00000.gz', 'part-00001.gz']);
  expect(await bench.read(input)).toEqual(['a', 'b']);
});
