import assert from 'node:assert/strict';
import { PreciseDate } from '@firesteel/core';
import { avro } from '@firesteel/format-avro';
import avsc from 'avsc';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatDriver } from '../../../tools/format-driver.js';

const driver = await formatDriver(avro());
const record = (fields, name = 'R') => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, field]) =>
    field.field ? { name, ...field.field } : { name, type: field },
  ),
});
const withDefault = (type, value) => ({ field: { type, default: value } });

test('encodes as avsc does', async () => {
  const schema = record({
    i: 'int',
    l: 'long',
    d: 'double',
    s: ['null', 'string'],
    a: { type: 'array', items: 'boolean' },
  });
  const type = avsc.Type.forSchema(schema);
  const rows = fc.record(
    {
      i: fc.integer(),
      // avsc is right only this far.
      l: fc.integer({ min: -(2 ** 52) + 1, max: 2 ** 52 - 1 }),
      d: fc.double({ noNaN: true }),
      s: fc.option(fc.string({ unit: 'binary' })),
      a: fc.array(fc.boolean()),
    },
    { noNullPrototype: true },
  );
  const records = fc.sample(rows, 500);
  const bytes = await driver.encode(records, { schema, compression: 'none' });
  expect(bytes.includes(Buffer.concat(records.map((row) => type.toBuffer(row))))).toBe(true);
  assert.deepEqual(await driver.decode(bytes, { int64: 'number' }), records);
});

test('keeps every long', async () => {
  const powers = Array.from({ length: 63 }, (_, bit) => 2n ** BigInt(bit));
  const longs = [...powers.flatMap((n) => [n, n - 1n, -n, -n - 1n]), -(2n ** 63n), 2n ** 63n - 1n];
  expect(await driver.roundTrip(longs)).toEqual(longs);
  await expect(driver.roundTrip([{ id: 2n ** 53n + 1n }], {}, { int64: 'number' })).rejects.toThrow(
    /part-00000.avro.*"id" holds 9007199254740993n/,
  );
});

test('a value goes to the union branch that gives it back', async () => {
  const money = { type: 'bytes', logicalType: 'decimal', precision: 4, scale: 2 };
  const time = { type: 'int', logicalType: 'date' };
  const map = { type: 'map', values: 'int' };
  const schema = [
    'float',
    'long',
    'double',
    money,
    'string',
    time,
    map,
    record({ a: 'int' }, 'A'),
    record({ b: 'int' }, 'B'),
  ];
  const values = [
    0.5,
    0.1,
    1n,
    '1.50',
    '1.5',
    '2024-01-01',
    new Date(0),
    new Map([['a', 1]]),
    { a: 1 },
    { b: 1 },
  ];
  assert.deepEqual(await driver.roundTrip(values, { schema }), values);
  await expect(driver.save([[true]], { schema })).rejects.toThrow(/true, which fits no branch/);
});

test('the logical types that fastavro lacks', async () => {
  const schema = record({
    id: { type: 'fixed', name: 'Id', size: 16, logicalType: 'uuid' },
    span: { type: 'fixed', name: 'Span', size: 12, logicalType: 'duration' },
    big: { type: 'bytes', logicalType: 'big-decimal' },
    at: { type: 'long', logicalType: 'local-timestamp-nanos' },
    unknown: { type: 'int', logicalType: 'colour' },
  });
  const row = {
    id: 'f81d4fae-7dec-11d0-a765-00a0c91e6bf6',
    span: { months: 1, days: 0, milliseconds: 3 },
    big: '-12.340',
    at: new PreciseDate(-5, 7),
    unknown: 3,
  };
  assert.deepEqual(await driver.roundTrip([row], { schema: JSON.stringify(schema) }), [row]);
});

test('names that objects inherit are ordinary fields', async () => {
  const rows = JSON.parse('[{"__proto__": {"a": 1}, "constructor": 2, "toString": null}]');
  assert.deepEqual(await driver.roundTrip([...rows, {}]), [
    ...rows,
    JSON.parse('{"__proto__": null, "constructor": null, "toString": null}'),
  ]);
});

test('a missing field takes its default', async () => {
  const schema = record({ n: withDefault('int', 7), b: withDefault('bytes', '\xff') });
  expect(await driver.roundTrip([{}], { schema })).toEqual([{ n: 7, b: Buffer.of(255) }]);
});

test.each([
  [[{ a: 1 }, { a: 2, late: 3 }], { sampleSize: 1 }, /"late" holds 3.*first 1 records/],
  [[{ n: 1.7 }], { schema: record({ n: 'int' }) }, /"n" holds 1.7, which is not a 32-bit integer/],
  [[{}], { schema: record({ n: 'int' }) }, /"n" holds undefined/],
  [[{ a: [{ b: 1 }] }, { a: [{ b: 1 }, { b: 'x' }] }], { sampleSize: 1 }, /"a\[1\].b" holds 'x'/],
  [[{ m: new Map([[1, 2]]) }], {}, /"m" holds .*not a string/],
  [[{ n: 2n ** 63n }], {}, /"n" holds 9223372036854775808n/],
  [[{ 'first name': 'a' }], {}, /cannot have a field named 'first name'/],
  [[['a', 1]], {}, /map each pair to an object/],
  [[{ s: new Set() }], {}, /"s" holds Set/],
  [[{}], { schema: record({ 'a-b': 'int' }) }, /not a valid Avro schema.*a-b/],
  [[1], { schema: '{"type":' }, /not JSON/],
])('refuses to write %o', async (records, options, message) => {
  await expect(driver.save([records], options)).rejects.toThrow(message);
});

describe('readerSchema', () => {
  const suit = (symbols, more = {}) => ({ type: 'enum', name: 'Suit', symbols, ...more });
  const schema = record({
    n: 'int',
    old: 'string',
    big: 'long',
    suit: suit(['A', 'B']),
    maybe: ['null', 'int'],
  });
  const rows = [
    { n: 1, old: 'a', big: 2n ** 60n, suit: 'A', maybe: 5 },
    { n: 2, old: 'b', big: 0n, suit: 'B', maybe: null },
  ];
  const read = (readerSchema, more = {}) =>
    driver.roundTrip(rows, { schema }, { readerSchema, ...more });

  test('selects, renames, promotes and fills in', async () => {
    const records = await read(
      record({
        renamed: { field: { type: 'bytes', aliases: ['old'] } },
        n: ['null', 'long'],
        suit: suit(['B', 'C'], { default: 'C' }),
        maybe: ['double', 'null'],
        tags: withDefault({ type: 'array', items: 'string' }, ['new']),
        day: withDefault({ type: 'int', logicalType: 'date' }, 1),
      }),
    );
    const added = { tags: ['new'], day: new Date('1970-01-02') };
    assert.deepEqual(records, [
      { renamed: Buffer.from('a'), n: 1n, suit: 'C', maybe: 5, ...added },
      { renamed: Buffer.from('b'), n: 2n, suit: 'B', maybe: null, ...added },
    ]);
    expect(records[0].tags).not.toBe(records[1].tags);
  });

  test('a field that is left out cannot fail the read', async () => {
    expect(await read(record({ n: 'int' }), { int64: 'number' })).toEqual([{ n: 1 }, { n: 2 }]);
  });

  test("a timestamp keeps the writer's unit", async () => {
    const readerSchema = { type: 'long', logicalType: 'timestamp-millis' };
    expect(await driver.roundTrip([new Date(5)], {}, { readerSchema })).toEqual([new Date(5)]);
  });

  test.each([
    [record({ extra: 'int' }), /'extra', the file has no value and the reader no default/],
    [record({ big: 'int' }), /'big', long cannot be read as int/],
    [record({ maybe: 'int' }), /"maybe" holds null/],
    [record({ suit: suit(['A']) }), /"suit" holds 'B'/],
    [
      record({ n: 'int', wide: { field: { type: 'long', aliases: ['n'] } } }),
      /'wide', the file's field 'n' is also read as 'n'/,
    ],
    [record({ n: 'int' }, 'Other'), /record R cannot be read as record Other/],
  ])('fails with the field that does not match: %#', async (readerSchema, message) => {
    await expect(read(readerSchema)).rejects.toThrow(message);
  });
});
