import { formatChecks } from '@firesteel/testkit';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { streamOf } from '../../../testkit/src/workbench.js';
import { fileOutputFormat } from '../../src/io/file-output.js';
import { textInput } from '../../src/io/text-input.js';
import { textOutput } from '../../src/io/text-output.js';
import { toJson } from '../../src/io/text/to-json.js';
import { benchWith, MemoryStore, ROOT } from './memory-store.js';

const OUT = `${ROOT}/out`;
const OVERWRITE = { mode: 'overwrite' };

describe.each([
  ['none', 'nothing'],
  ['gzip', 'changes'],
  ['deflate', 'changes'],
  ['zstd', 'changes'],
  ['snappy', 'cuts'],
  ['lz4', 'cuts'],
])('text with compression %s', (compression, detects) => {
  const checks = formatChecks({
    storage: new MemoryStore().plugin,
    root: ROOT,
    input: textInput,
    output: (path, options) => textOutput(path, { ...options, compression }),
    records: Array.from({ length: 2000 }, (_, i) => (i % 9 === 8 ? '' : `é ${i} 😀`)),
    detects,
  });
  for (const { name, run } of checks) test(name, run);
});

describe('records as text', () => {
  async function saved(record) {
    const bench = await benchWith();
    await bench.save(textOutput(OUT), [[record]]);
    return String(await bench.get('out/part-00000'));
  }
  class Point {
    x = 1;
  }
  const cycle = {};
  cycle.self = cycle;

  test.each([
    ['a "b"', 'a "b"'],
    [['a', 1], '["a",1]'],
    [null, 'null'],
    [NaN, 'NaN'],
    [[-0, 2n ** 64n], '[-0,18446744073709551616]'],
    [{ m: new Map([[[1], new Set('a')]]), absent: undefined }, '{"m":[[[1],["a"]]]}'],
    [[new Date(0), new Point(), Int8Array.of(-1)], '["1970-01-01T00:00:00.000Z",{"x":1},[-1]]'],
    [['\ud800'], '["\\ud800"]'],
  ])('%o', async (record, line) => expect(await saved(record)).toBe(`${line}\n`));

  test.each([
    [undefined, 'record is undefined'],
    [{ a: [1, NaN] }, 'record.a[1] is NaN'],
    [{ f() {} }, 'record.f is [Function'],
    [[new Error('x')], 'record[0] is of type Error'],
    [/x/, 'of type RegExp'],
    [new Date(NaN), 'invalid Date'],
    [cycle, 'contains itself'],
    ['a\ud83d', 'half of a surrogate pair'],
  ])('%o is refused', (record, message) => expect(saved(record)).rejects.toThrow(message));

  test('undefined in an array is null, with a warning', () => {
    const warn = vi.fn();
    expect(toJson(['k', [1, undefined]], warn)).toBe('["k",[1,null]]');
    expect(warn).toHaveBeenCalledOnce();
  });

  test('the slow way writes ordinary values as the built-in does', () => {
    fc.assert(
      fc.property(fc.json(), (json) => {
        expect(toJson([JSON.parse(json), 1n], vi.fn())).toBe(
          `[${toJson(JSON.parse(json), vi.fn())},1]`,
        );
      }),
    );
  });
});

describe('an overwrite that is stopped at each call to the file system in turn', () => {
  const [OLD, NEW] = [
    ['a', 'b', 'c'],
    ['x', 'y'],
  ];
  const save = (bench, lines) =>
    bench.save(
      textOutput(OUT, OVERWRITE),
      lines.map((line) => [line]),
    );

  async function* outcomes(fails) {
    for (let stop = 1, reached = true; reached; stop++) {
      const bench = await benchWith();
      await save(bench, OLD);
      let calls = 0;
      bench.store.before = () => {
        if (fails(++calls, stop)) throw new Error('stopped');
      };
      const succeeded = await save(bench, NEW).then(
        () => true,
        () => false,
      );
      reached = calls >= stop;
      bench.store.before = () => {};
      yield { bench, succeeded };
    }
  }

  test('by a fault, leaves the old data as it was or the new', async () => {
    for await (const { bench, succeeded } of outcomes((call, stop) => call === stop)) {
      expect(await bench.read(textInput(OUT))).toEqual(succeeded ? NEW : OLD);
      expect(await bench.names('out')).toContain('_SUCCESS');
    }
  });

  test('by a kill, never shows a mix, loses nothing, and can be run again', async () => {
    const seen = new Set();
    for await (const { bench } of outcomes((call, stop) => call >= stop)) {
      if ((await bench.names('out')).includes('_SUCCESS')) {
        seen.add(String(await bench.read(textInput(OUT))));
      } else {
        for (const path of [OUT, `${OUT}/*`, `${OUT}/part-*`]) {
          await expect(bench.read(textInput(path))).rejects.toThrow(/has not finished/);
        }
        const kept = [...bench.store.entries.values()].map((entry) => String(entry?.bytes).trim());
        expect(kept).toEqual(expect.arrayContaining(OLD));
        seen.add('unfinished');
      }
      await save(bench, ['z']);
      expect(await bench.names('out')).toEqual(['_SUCCESS', 'part-00000']);
    }
    expect([...seen]).toEqual([String(OLD), 'unfinished', String(NEW)]);
  });
});

test.each([{}, OVERWRITE])('of two saves at once with %j, one wins whole', async (options) => {
  const bench = await benchWith();
  const commits = [];
  for (const text of ['a', 'b']) {
    const save = await bench.begin(textOutput(OUT, options), [[], []]);
    const receipts = await Promise.all([0, 1].map((id) => save.write(id, streamOf([[text]]))));
    commits.push(() =>
      save.commit(receipts).then(
        () => [text, text],
        () => save.abort(),
      ),
    );
  }
  const winners = (await Promise.all(commits.map((commit) => commit()))).filter(Boolean);
  expect([await bench.read(textInput(OUT))]).toEqual(winners);
});

test('a part that the driver cannot see fails the save', async () => {
  const bench = await benchWith({ 'out/old': 'old' });
  const save = await bench.begin(textOutput(OUT, OVERWRITE), [[]]);
  const receipt = await save.write(0, streamOf([['new']]));
  await bench.store.remove(bench.store.tree(OUT).at(-1));
  await expect(save.commit([receipt])).rejects.toThrow(/all machines share/);
  await save.abort();
  expect(await bench.names('out')).toEqual(['old']);
});

test('a failed plan leaves nothing behind', async () => {
  const bench = await benchWith();
  const plan = () => Promise.reject(new Error('no schema'));
  await expect(bench.save(fileOutputFormat(OUT, {}, { name: 'test', plan }), [])).rejects.toThrow(
    'no schema',
  );
  expect(bench.store.tree(OUT)).toEqual([]);
});

test('neither a file nor the working directory is overwritten', async () => {
  const bench = await benchWith({ out: 'kept' });
  await expect(bench.save(textOutput(OUT, OVERWRITE), [])).rejects.toThrow(/is a file/);
  await expect(bench.save(textOutput(process.cwd(), OVERWRITE), [])).rejects.toThrow(
    /working directory/,
  );
});

test.each([ROOT, `${ROOT}/`])('the root %s is not overwritten', async (root) => {
  const bench = await benchWith({ file: 'kept' });
  await expect(bench.save(textOutput(root, OVERWRITE), [])).rejects.toThrow(/whole file system/);
  expect(String(await bench.get('file'))).toBe('kept');
});

test.each([
  ['', {}, /name of a directory/],
  [OUT, { mode: 'append' }, /'error' or 'overwrite'/],
  [OUT, { compression: 'xz' }, /one of none, gzip/],
  [OUT, { codec: 'gzip' }, /no option "codec"/],
])('%j with %j is refused at the call', (path, options, message) => {
  expect(() => textOutput(path, options)).toThrow(message);
});
