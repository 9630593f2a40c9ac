import { gzipSync } from 'node:zlib';
import { json } from '@firesteel/format-json';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatBench } from '../../../test/support/files.js';
import { parseRecord } from '../src/parse-record.js';
import { ValueScanner } from '../src/value-scanner.js';

const { sc, conforms, newPath, put, textOf } = formatBench(json());
const read = (content, options = {}, name = 'a.json') =>
  sc.jsonFile(put(content, name), options).collect();
const records = Array.from({ length: 100 }, (_, i) => [
  i,
  { text: `é "${i}"\n]`, big: 2n ** 60n + 1n },
]);

describe('lines', () => conforms({ records, detects: 'cuts' }));
describe('array', () => conforms({ records, detects: 'cuts', writing: { layout: 'array' } }));

test('the scanner finds the same values however the text arrives', () => {
  const values = fc.array(fc.jsonValue({ maxDepth: 3 }));
  fc.assert(
    fc.property(
      values,
      fc.boolean(),
      fc.nat(2),
      fc.integer({ min: 1, max: 20 }),
      (values, isArray, indent, step) => {
        const print = (value) => JSON.stringify(value, null, indent);
        const text = isArray ? print(values) : values.map(print).join('\r\n');
        const scanner = new ValueScanner(isArray, Infinity);
        const slices = [];
        for (let at = 0; at < text.length; at += step)
          slices.push(...scanner.scan(text.slice(at, at + step)));
        slices.push(...scanner.finish());
        expect(JSON.stringify(slices.map((slice) => JSON.parse(slice.text)))).toBe(
          JSON.stringify(values),
        );
      },
    ),
  );
});

test('the quick look for long integers misses none', () => {
  const integer = fc.oneof(fc.bigInt(-(2n ** 54n), 2n ** 54n), fc.bigInt(-(2n ** 99n), 2n ** 99n));
  const places = [
    (digits, value) => [digits, value],
    (digits, value) => [`[0.5,${digits}]`, [0.5, value]],
    (digits, value) => [`{"${digits}":${digits}}`, { [digits]: value }],
    (digits, value) => [`["${digits}",\n${digits}]`, [digits, value]],
  ];
  const property = fc.property(integer, fc.constantFrom(...places), (exact, place) => {
    const value = Number.isSafeInteger(Number(exact)) ? Number(exact) : exact;
    const [text, wanted] = place(String(exact), value);
    expect(parseRecord(text, 'bigint')).toEqual(wanted);
  });
  fc.assert(property);
});

const lines = '{"a":"é"}\n{"a":2}\n';
test.each([
  ['a mark, CRLF and blank lines', `\ufeff\r\n${lines.replaceAll('\n', '\r\n \r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${lines}`, 'utf16le')],
  ['a code page', Buffer.from(lines, 'latin1'), { encoding: 'windows-1252' }],
  ['gzip', gzipSync(lines), { compression: 'gzip' }],
  ['an array on one line', '[{"a":"é"},{"a":2}]\n'],
  ['an indented array', '\n[\n  {\n "a": "é"\n },\n {"a": 2}\n]'],
  ['an indented array named as lines', '[\n{"a":"é"},\n{"a":2}]', {}, 'a.jsonl'],
  ['indented documents', '{\n "a": "é"\n}\n{\n "a": 2\n}'],
])('reads %s', async (_, content, options = {}, name = 'a.json') => {
  expect(await read(content, { splitSize: 5, ...options }, name)).toEqual([{ a: 'é' }, { a: 2 }]);
});

test('lines that are arrays stay records, even one to a part', async () => {
  expect(await read('["a",1]\n["b",2]')).toEqual([
    ['a', 1],
    ['b', 2],
  ]);
  for (const save of ['saveAsJsonFile', 'saveAsTextFile']) {
    const path = newPath();
    await sc.parallelize([['a', 1]], 2)[save](path);
    expect(await sc.jsonFile(path).collect()).toEqual([['a', 1]]);
  }
});

test('no integer is rounded unasked', async () => {
  const text =
    '{"id":-9007199254740993,"ok":9007199254740991,"s":"\\" 9007199254740993","f":12345678901234567.5}';
  const rest = { ok: 2 ** 53 - 1, s: '" 9007199254740993', f: 12345678901234568 };
  expect(await read(text)).toEqual([{ id: -9007199254740993n, ...rest }]);
  expect(await read(text, { largeIntegers: 'round' })).toEqual([{ id: -(2 ** 53), ...rest }]);
  await expect(read(text, { largeIntegers: 'error' })).rejects.toThrow('line 1: -9007199254740993');
  expect(await read('9007199254740993')).toEqual([9007199254740993n]);
});

test.each([
  ['lines', '1\n2\n\n{oops}\n3\n'],
  ['array', '[\n1,\n2,\n{oops},\n3]'],
])('a bad record in %s fails with its line, or is skipped and counted', async (_, content) => {
  for (const splitSize of [1, 2, 3, 100]) {
    await expect(read(content, { splitSize })).rejects.toThrow(/a\.json: line 4: /);
    const badRecords = sc.accumulator(0);
    expect(await read(content, { splitSize, onBadRecord: 'skip', badRecords })).toEqual([1, 2, 3]);
    expect(badRecords.value).toBe(1);
  }
});

test.each([
  ['[\n1,\n{"a":', 'line 3: the file is cut off'],
  ['[\n1,\n2', 'the file is cut off'],
  ['[\n"a,\n"b"]', 'line 2: a string is not closed'],
  ['[\n1,\n]', 'line 3: a comma has no value'],
  ['[\n1]\n[2]', 'line 3: more follows the array'],
  [`[\n"${'x'.repeat(99)}"]`, 'line 2: a record is longer than 50'],
  [`"${'x'.repeat(99)}"`, 'Raise maxRecordSize'],
])('a broken structure is never skipped (%#)', async (content, reason) => {
  await expect(read(content, { onBadRecord: 'skip', maxRecordSize: 50 })).rejects.toThrow(reason);
});

test('writes strings as JSON, and refuses what JSON cannot hold', async () => {
  const path = newPath();
  await sc.parallelize(['a', { at: new Date(0) }], 1).saveAsJsonFile(path);
  expect(textOf(path)).toBe('"a"\n{"at":"1970-01-01T00:00:00.000Z"}\n');
  await expect(sc.parallelize([{ x: NaN }]).saveAsJsonFile(newPath())).rejects.toThrow('record.x');
});

test.each([{ layout: 'line' }, { largeIntegers: 1 }, { onBadRecord: 'drop' }, { badRecords: 0 }])(
  'refuses %o',
  async (options) => {
    await expect(read('1', options)).rejects.toThrow(`${Object.keys(options)[0]} must be`);
  },
);
