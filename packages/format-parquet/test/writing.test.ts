import assert from 'node:assert/strict';
import { parquet } from '@firesteel/format-parquet';
import { formatChecks } from '@firesteel/testkit';
import fc from 'fast-check';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { describe, expect, test } from 'vitest';
import { formatDriver } from '../../../tools/format-driver.js';
import {
  LITE_PARQUET,
  PARQUET_SCHEMA,
  RARE_PARQUET,
  sampleRows,
} from '../../../tools/interop/formats/samples.js';

const driver = await formatDriver(parquet());
const lite = { schema: LITE_PARQUET.schema, engine: 'parquetjs-lite' };

describe.each([
  ['a given schema', sampleRows(200), { schema: PARQUET_SCHEMA }],
  ['an inferred schema', sampleRows(200).slice(2), { compression: 'zstd' }],
  ['parquetjs-lite', LITE_PARQUET.rows(200), lite],
])('with %s', (_, rows, options) => {
  const target = driver.target(rows, { ...options, rowGroupSize: 60 }, 'cuts');
  for (const { name, run } of formatChecks(target)) test(name, run);
});

test.each(['none', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4'])('writes %s', async (compression) => {
  const { rows, schema } = RARE_PARQUET;
  assert.deepEqual(await driver.roundTrip(rows, { schema, compression }), rows);
});

test('an empty RDD gives a valid file, with or without a schema', async () => {
  expect(await driver.roundTrip([])).toEqual([]);
  expect(await driver.roundTrip([], { schema: { a: 'int32' } }, { columns: ['a'] })).toEqual([]);
});

test('records of any nested schema come back equal', async () => {
  const scalars = {
    int32: fc.integer(),
    boolean: fc.boolean(),
    double: fc.double(),
    string: fc.string({ unit: 'binary', maxLength: 3 }),
  };
  const few = (items) => fc.array(items, { maxLength: 3 });
  const struct = (fields) => ({
    type: { struct: Object.fromEntries(fields.map(({ type }, i) => [`f${i}`, type])) },
    values: fc
      .tuple(...fields.map(({ values }) => values))
      .map((all) => Object.fromEntries(all.map((value, i) => [`f${i}`, value]))),
  });
  const field = (depth) =>
    fc
      .tuple(shape(depth), fc.boolean())
      .map(([{ type, values }, required]) =>
        required ? { type: { required: type }, values } : { type, values: fc.option(values) },
      );
  const structs = (depth) => fc.array(field(depth), { minLength: 1, maxLength: 3 }).map(struct);
  function shape(depth) {
    const scalar = fc.constantFrom(
      ...Object.entries(scalars).map(([type, values]) => ({ type, values })),
    );
    if (depth === 0) return scalar;
    const inner = field(depth - 1);
    return fc.oneof(
      scalar,
      structs(depth - 1),
      inner.map(({ type, values }) => ({ type: { list: type }, values: few(values) })),
      inner.map(({ type, values }) => ({
        type: { map: ['int32', type] },
        values: few(fc.tuple(fc.integer(), values)).map((entries) => new Map(entries)),
      })),
    );
  }
  const cases = structs(3).chain(({ type, values }) =>
    fc.tuple(fc.constant(type.struct), fc.array(values)),
  );
  await fc.assert(
    fc.asyncProperty(cases, async ([schema, rows]) => {
      assert.deepEqual(await driver.roundTrip(rows, { schema, rowGroupSize: 4 }), rows);
    }),
    { numRuns: 60 },
  );
});

test('many pages, with a dictionary that fills up, read as hyparquet reads them', async () => {
  const rows = Array.from({ length: 50_000 }, (_, i) => ({
    text: i < 21_000 ? `${i % 9}` : `${i}`.padEnd(50),
    id: BigInt(i % 6000) << 40n,
    zero: i === 30_000 ? -0 : 0,
    sparse: i % 3000 < 2500 ? BigInt(i % 700) : null,
    list: Array(i % 4).fill(i),
  }));
  const bytes = await driver.encode(rows);
  assert.deepEqual(await driver.decode(bytes), rows);
  assert.deepEqual(await parquetReadObjects({ file: new Uint8Array(bytes).buffer }), rows);
});

test('a row group ends when it is large, whatever its rows', async () => {
  const rows = Array(64).fill({ blob: Buffer.alloc(2 ** 20) });
  const bytes = await driver.encode(rows, { compression: 'none' });
  expect(parquetMetadata(bytes).row_groups.length).toBeGreaterThan(1);
});

test('names that objects inherit, and names that look like code, are ordinary fields', async () => {
  const rows = JSON.parse(
    '[{"__proto__": {"__proto__": 1}, "constructor": 2, "a.b": 3, "\\"};throw 1;//": 4}]',
  );
  assert.deepEqual(await driver.roundTrip(rows), rows);
});

test.each([
  [[{ a: 1 }, { a: 2, late: 3 }], { sampleSize: 1 }, /"late" holds 3.*first 1 records/],
  [[{ a: null }, { a: 2 }], { sampleSize: 1 }, /"a" holds 2, which is not a string/],
  [[{ n: 1.7 }], { schema: { n: 'int32' } }, /"n" holds 1.7, which is not a 32-bit integer/],
  [[{ n: 128 }], { schema: { n: 'int8' } }, /"n" holds 128/],
  [[{ n: -1n }], { schema: { n: 'uint64' } }, /"n" holds -1n/],
  [[{ p: '1.234' }], { schema: { p: 'decimal(9,2)' } }, /"p" holds '1.234'/],
  [[{}], { schema: { n: { required: 'int32' } } }, /"n" holds undefined/],
  [[{ a: [{ b: 1 }] }, { a: [{ b: 1 }, { b: 'x' }] }], { sampleSize: 1 }, /"a\[1\].b" holds 'x'/],
  [[{ m: new Map([[null, 1]]) }], {}, /"m\[0\]" holds null/],
  [[['a', 1]], {}, /not an object with named fields/],
  [[{ a: {} }], {}, /"a" has no fields/],
  [[], { schema: { a: 'integer' } }, /"a" has the unknown type 'integer'/],
  [[], { compression: 'lzo' }, /compression must be one of/],
  [[{ n: 2n ** 53n + 1n }], { engine: lite.engine }, /"n" holds 9007199254740993n.*parquetjs-lite/],
  [[{ n: NaN }], { engine: lite.engine }, /"n" holds NaN/],
  [[{ n: 1.7 }], { engine: lite.engine, schema: { n: 'int32' } }, /"n" holds 1.7/],
  [[{ n: 1 }], { engine: lite.engine, compression: 'zstd' }, /cannot write zstd/],
])('refuses to write %o', async (records, options, message) => {
  await expect(driver.save([records], options)).rejects.toThrow(message);
});
