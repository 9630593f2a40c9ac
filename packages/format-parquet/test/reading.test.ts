import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PreciseDate } from '@firesteel/core';
import { parquet } from '@firesteel/format-parquet';
import fc from 'fast-check';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { describe, expect, test } from 'vitest';
import { formatDriver, peerSamples, PUBLIC_FILES, SAMPLES } from '../../../tools/format-driver.js';
import { storedValues } from '../dist/read/encodings.js';
import { HybridDecoder } from '../dist/read/hybrid.js';
import { editFooter } from './footer-editing.js';

const driver = await formatDriver(parquet());
const sample = (name) => join(SAMPLES, 'parquet', name);

test.each(peerSamples('parquet'))('reads %s as pyarrow does', async (name, records) => {
  assert.deepEqual(await driver.read(sample(name)), records);
  assert.deepEqual(await driver.read(sample(name), { minPartitions: 3 }), records);
});

test('reads timestamps of twelve bytes, also beyond 64 bits of nanoseconds', async () => {
  const instants = ['0001-01-01', '1969-12-31T23:59:59Z', '9999-12-31'].map((t) => new Date(t));
  const rows = instants.map((instant) => {
    const nanos = BigInt.asUintN(96, BigInt(instant.getTime()) * 1_000_000n);
    return { at: Buffer.from(nanos.toString(16).padStart(24, '0'), 'hex').reverse() };
  });
  const file = editFooter(await driver.encode(rows, { schema: { at: 'fixed(12)' } }), (footer) => {
    footer.field_2[1].field_10 = { field_8: { field_1: true, field_2: { field_3: {} } } };
  });
  expect(await driver.decode(file)).toEqual(instants.map((at) => ({ at })));
});

test('reads a page in the ALP encoding', () => {
  // The header and one offset; tenths from 15 up, a byte for each; Infinity as an exception.
  const fields = '00 00 03 03000000 04000000  01 00 0100 0f00000000000000 08 000014  0100';
  const page = Buffer.from(`${fields} 000000000000f07f`.replaceAll(' ', ''), 'hex');
  const take = storedValues('ALP', page, { physical: 'DOUBLE', width: 8 }, 3);
  expect([...take(3)]).toEqual([1.5, Infinity, 3.5]);
});

test('reads the old forms of lists and maps', async () => {
  const options = { invalidBytes: 'replace' };
  assert.deepEqual(await driver.read(sample('legacy.parquet'), options), [
    {
      bare: [1, 2],
      phones: [
        { number: 5, kind: 'home' },
        { number: 6, kind: null },
      ],
      primitives: [1, 2],
      pairs: [{ a: 1, b: 2 }],
      named: [{ a: 1 }],
      thrift: [{ a: 1 }],
      nested: [[1, 2], []],
      hive: [1, null],
      old: new Map([[1, 2]]),
      interval: { months: 1, days: 2, milliseconds: 3 },
      decimal: '-1.29',
      unmarked: Buffer.from('text'),
      broken: 'a\ufffd',
    },
    {
      ...{
        bare: [],
        phones: [],
        primitives: [],
        pairs: null,
        named: null,
        thrift: null,
        nested: [],
      },
      ...{
        hive: null,
        old: new Map(),
        interval: null,
        decimal: null,
        unmarked: null,
        broken: null,
      },
    },
  ]);
});

test('text is checked, and bytes become text only on request', async () => {
  const path = sample('legacy.parquet');
  await expect(driver.read(path)).rejects.toThrow(
    /legacy.parquet.*"broken" holds <Buffer 61 ff>.*UTF-8/,
  );
  const [first] = await driver.read(path, { columns: ['unmarked'], binaryAsString: true });
  expect(first).toEqual({ unmarked: 'text' });
});

test('the options for exact values', async () => {
  const schema = { n: 'int64', price: 'decimal(30,2)', at: 'timestamp', day: 'date' };
  const row = {
    n: -(2 ** 53) + 1,
    price: 1.25,
    at: '2024-01-01T00:00:00.000001Z',
    day: '2024-02-29',
  };
  const options = { int64: 'number', decimals: 'number', timestamps: 'string' };
  const rows = [{ ...row, n: -1 }, row];
  expect(await driver.roundTrip(rows, { schema }, options)).toEqual(rows);
  await expect(driver.roundTrip([{ n: 2n ** 53n + 1n }], {}, options)).rejects.toThrow(
    /part-00000.parquet.*"n" holds 9007199254740993n/,
  );
});

test('rows share no object through a dictionary', async () => {
  const rows = await driver.roundTrip(Array(50).fill({ at: new Date(0) }));
  rows[0].at.setTime(1);
  expect(rows[1].at).toEqual(new Date(0));
});

test('large rows come in small batches, from bounded requests', async () => {
  const rows = Array.from({ length: 120 }, (_, i) => ({ blob: Buffer.alloc(100_000, i) }));
  const path = await driver.save([rows], { compression: 'none' });
  driver.requests.length = 0;
  const sizes = await driver.batchSizes(path);
  expect(sizes.reduce((a, b) => a + b)).toBe(120);
  expect(Math.max(...sizes)).toBeLessThan(20);
  expect(Math.max(...driver.requests.map(({ start, end }) => end - start))).toBeLessThanOrEqual(
    2 ** 22,
  );
});

test('the hybrid decoder undoes what hyparquet-writer encodes, in any steps', () => {
  const runs = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 12 })));
  fc.assert(
    fc.property(runs, fc.nat(24), fc.integer({ min: 1, max: 30 }), (runs, width, step) => {
      const values = runs.flatMap(([value, length]) => Array(length).fill(value % 2 ** width));
      const writer = new ByteWriter();
      writeRleBitPackedHybrid(writer, values, width);
      const decoder = new HybridDecoder(writer.getBytes(), width);
      for (let at = 0; at < values.length; at += step) {
        const output = new Int32Array(Math.min(step, values.length - at));
        decoder.read(output, output.length);
        expect([...output]).toEqual(values.slice(at, at + step));
      }
    }),
  );
});

const publicFiles = join(PUBLIC_FILES, 'parquet');
describe.skipIf(!existsSync(publicFiles))(`the public files in ${publicFiles}`, () => {
  const read = (name) => driver.read(join(publicFiles, name));

  test('agree with their expect files', async () => {
    const names = readdirSync(publicFiles).filter((name) => name.endsWith('_expect.csv'));
    expect(names.length).toBeGreaterThan(3);
    for (const name of names) {
      const lines = readFileSync(join(publicFiles, name), 'utf8').trimEnd().split(/\r?\n/).slice(1);
      const rows = await read(name.replace('_expect.csv', '.parquet'));
      const asLine = (row) => Object.values(row).join(',');
      expect(rows.map(asLine), name).toEqual(lines.map((line) => line.replaceAll('"', '')));
    }
  });

  test("INT96 beyond 64 bits of nanoseconds gives what Spark's user wrote", async () => {
    assert.deepEqual(
      (await read('int96_from_spark.parquet')).map((row) => row.a),
      [
        new PreciseDate(1704141296123, 456_000),
        new Date('2024-01-01T01:00:00Z'),
        new Date('9999-12-31T01:00:00-02:00'),
        new Date('2024-12-31T01:00:00+02:00'),
        null,
        '+290000-12-30T23:00:00.000Z',
      ],
    );
  });

  test('a map whose keys are not marked as required', async () => {
    expect(await read('incorrect_map_schema.parquet')).toEqual([
      { my_map: new Map(Object.entries({ parent: 'another', name: 'report' })) },
    ]);
  });
});
