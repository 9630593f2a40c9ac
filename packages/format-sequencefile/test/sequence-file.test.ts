import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sequenceFiles } from '@firesteel/format-sequencefile';
import { formatChecks } from '@firesteel/testkit';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatDriver, PUBLIC_FILES, SAMPLES } from '../../../tools/format-driver.js';

const driver = await formatDriver(sequenceFiles());
const sample = (name) => join(SAMPLES, 'sequence-file', name);
const pairs = (count) => Array.from({ length: count }, (_, i) => [i, `é ${i} `.repeat(100)]);

describe.each([
  [{}, 400, 'cuts'],
  [{ compression: 'snappy', compressionType: 'record' }, 400, 'cuts'],
  [{ compression: 'gzip' }, 1800, 'changes'],
])('with %o', (options, count, detects) => {
  for (const { name, run } of formatChecks(driver.target(pairs(count), options, detects)))
    test(name, run);
});

test.each(['deflate', 'gzip', 'snappy', 'lz4', 'zstd'])('writes %s', async (compression) => {
  for (const compressionType of ['record', 'block']) {
    for (const records of [pairs(3), [[null, null]], []]) {
      expect(await driver.roundTrip(records, { compression, compressionType })).toEqual(records);
    }
  }
});

describe('files that Hadoop wrote', () => {
  const numbered = Array.from({ length: 60 }, (_, i) => [BigInt(i - 30), 'é'.repeat(i)]);
  const names = readdirSync(sample('')).filter((name) => /^(plain|record|block)/.test(name));

  test.each(names)('%s', async (name) => {
    expect(await driver.read(sample(name))).toEqual(numbered);
    const splits = await driver.readSplits(sample(name), { minPartitions: 9 });
    expect(splits.flat()).toEqual(numbered);
    expect(splits.filter((split) => split.length > 0).length).toBeGreaterThan(2);
  });

  test.each(['plain.seq', 'block-deflate.seq'])('%s, split at every few bytes', async (name) => {
    expect(await driver.read(sample(name), { splitSize: 7 })).toEqual(numbered);
  });

  test('the common Writables', async () => {
    const values = {
      boolean: true,
      bytes: Buffer.from([255, 0]),
      double: -0,
      float: 1.5,
      int: -(2 ** 31),
      long: 2n ** 63n - 1n,
      md5: Buffer.from(`${'00'.repeat(15)}01`, 'hex'),
      nested: new Map([[1, 0.1]]),
      null: null,
      primitives: [1, -1],
      utf8: 'é\0😀',
      vint: -113,
      vlong: -(2n ** 63n),
    };
    assert.deepEqual(await driver.read(sample('writables.seq')), [
      [null, new Map(Object.entries(values))],
    ]);
  });

  test('a custom Writable, which must be given and must read all its bytes', async () => {
    const name = 'org.apache.hadoop.mapreduce.JobID';
    const read = (writable) =>
      driver.read(sample('custom.seq'), { writables: { [name]: writable } });
    const whole = { read: (input) => ({ id: input.readInt(), tracker: input.readText() }) };
    expect(await read(whole)).toEqual([[{ id: 7, tracker: 'tracker' }, null]]);
    await expect(read({ read: (input) => input.readInt() })).rejects.toThrow(
      /left 8 of its 12 bytes/,
    );
    await expect(driver.read(sample('custom.seq'))).rejects.toThrow(/custom.seq.*JobID.*writables/);
  });
});

const publicFiles = join(PUBLIC_FILES, 'sequencefile');
test.skipIf(!existsSync(publicFiles))(`the public files in ${publicFiles}`, async () => {
  const names = readdirSync(publicFiles).filter((name) => name.endsWith('.sequencefile'));
  expect(names.length).toBeGreaterThan(10);
  const expected = [
    ['Alice', 'Practice'],
    ['Bob', 'Hope'],
  ].map((pair) => pair.map((text) => Buffer.from(text)));
  for (const name of names) {
    expect(await driver.read(join(publicFiles, name)), name).toEqual(expected);
    expect(await driver.read(join(publicFiles, name), { splitSize: 10 }), name).toEqual(expected);
  }
});

test('every Writable gives back what it was given', async () => {
  const long = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
  for (const [valueClass, values] of Object.entries({
    Text: fc.string({ unit: 'binary' }),
    UTF8: fc.string({ unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)) }),
    ByteWritable: fc.integer({ min: -128, max: 127 }),
    ShortWritable: fc.integer({ min: -32768, max: 32767 }),
    VIntWritable: fc.integer(),
    VLongWritable: long,
    LongWritable: long,
    FloatWritable: fc.float(),
    DoubleWritable: fc.double(),
  })) {
    const records = fc.sample(values, 300).map((value, i) => [i, value]);
    assert.deepEqual(await driver.roundTrip(records, { valueClass }), records);
  }
});

test('writes a custom Writable', async () => {
  const point = {
    read: (input) => [input.readVInt(), input.readDouble()],
    write: (output, [x, y]) => (output.writeVInt(x), output.writeDouble(y)),
  };
  const writables = { 'geo.Point': point };
  const records = [['a', [300, 0.5]]];
  expect(
    await driver.roundTrip(records, { valueClass: 'geo.Point', writables }, { writables }),
  ).toEqual(records);
});

test('an ArrayWritable is refused with code that reads it', async () => {
  const valueClass = 'words.TextArrayWritable';
  const write = (out, words) => (out.writeInt(words.length), words.map((w) => out.writeText(w)));
  const records = [['a', ['x', 'é']]];
  const readBy = (writables) =>
    driver.roundTrip(
      records,
      { valueClass, writables: { [valueClass]: { write } } },
      { writables },
    );
  const { message } = await readBy({}).catch((error) => error);
  const suggested = new Function(`return ${/\{ writables.*\}/.exec(message)[0]}`)();
  expect(await readBy(suggested.writables)).toEqual(records);
});

test("int64: 'number' gives numbers, and fails on one that would round", async () => {
  expect(await driver.roundTrip([[1n, 'a']], {}, { int64: 'number' })).toEqual([[1, 'a']]);
  await expect(driver.roundTrip([[2n ** 53n + 1n, 'a']], {}, { int64: 'number' })).rejects.toThrow(
    /part-00000.*"key" holds 9007199254740993n/,
  );
});

test.each([
  [
    [
      ['a', 1],
      ['b', 1.7],
    ],
    { sampleSize: 1 },
    /"value" holds 1.7.*valueClass/,
  ],
  [
    [
      ['a', 1],
      [null, 2],
    ],
    {},
    /"key" holds null/,
  ],
  [['a'], {}, /'a', which is not a \[key, value\] pair/],
  [[['a', new Date(0)]], {}, /none of Hadoop's Writables/],
  [[['a', 1]], { keyClass: 'Txet' }, /Txet/],
  [[['a', 1]], { compressionType: 'record' }, /needs a codec/],
  [[['a', 1]], { compression: 'bzip2' }, /must be one of/],
])('refuses to write %o with %o', async (records, options, message) => {
  await expect(driver.save([records], options)).rejects.toThrow(message);
});

describe('damage', () => {
  test('text that is not UTF-8 is an error, or is replaced on request', async () => {
    const bytes = await driver.encode([[1, 'abc']]);
    bytes[bytes.length - 1] = 0xff;
    await expect(driver.decode(bytes)).rejects.toThrow(/sample.*not UTF-8/);
    expect(await driver.decode(bytes, { invalidBytes: 'replace' })).toEqual([[1, 'ab\ufffd']]);
  });

  test('a forged length is refused', async () => {
    const bytes = await driver.encode([[1, 'abc']]);
    bytes.writeInt32BE(2 ** 31 - 9, bytes.length - 16);
    await expect(driver.decode(bytes)).rejects.toThrow(/sample.*needs 2147483647 bytes/);
  });

  test('a wrong sync marker is seen at every split size', async () => {
    const bytes = readFileSync(sample('plain.seq'));
    // After the last class name come two flags and an empty list of metadata.
    const syncStart = bytes.indexOf('io.Text') + 'io.Text'.length + 6;
    bytes[bytes.lastIndexOf(bytes.subarray(syncStart, syncStart + 16))] ^= 1;
    for (const splitSize of [50, 1000, 10_000]) {
      await expect(driver.decode(bytes, { splitSize })).rejects.toThrow(/sync marker/);
    }
  });

  test('no changed byte of a compressed block changes a record', async () => {
    const bytes = await driver.encode(pairs(5), { compression: 'deflate' });
    for await (const { records } of driver.damage(bytes)) expect(records).toEqual(pairs(5));
  });

  test('another kind of file is named as such', async () => {
    await expect(driver.decode(Buffer.from('a,b,c\n'))).rejects.toThrow(/not a SequenceFile/);
  });
});
