// Records that use every type, with the schemas that describe them.
import { PreciseDate } from '@firesteel/core';

const pick = (values, i) => values[i % values.length];
const WORDS = ['', 'a', 'naïve', '\ufeffmark', '\ufffd', '日本語', '😀', null, 'x'.repeat(150)];
const LONGS = [0n, -(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n + 1n, -(2n ** 52n) - 5n, null, 7n];

/** Of the types that Spark has too. */
export const sampleRows = (count) =>
  Array.from({ length: count }, (_, i) => ({
    id: i,
    flag: pick([true, false, null], i),
    long: pick(LONGS, i),
    float: pick([0.5, NaN, -Infinity, null], i),
    double: pick([0, -0, NaN, Infinity, 1 / 3, null, i * 1.1], i),
    word: pick(WORDS, i),
    unique: `row ${i}`,
    bytes: pick([Buffer.from([0xff, 0xfe, i % 256]), Buffer.alloc(0), null], i),
    price: pick(['0.00', '-0.01', '9999999.99', '-1.28', null], i),
    wide: pick(['12345678901234567890123456789.123456789', '-0.000000001', null], i),
    day: pick([new Date('2024-02-29'), new Date('1969-12-31'), null], i),
    at: pick([new Date(1e12 + i), new PreciseDate(-1, 999_000), new Date('9999-12-31'), null], i),
    grid: pick([[], null, [[1, null], null, []], [[i]]], i),
    counts: pick([new Map(), null, new Map(Object.entries({ ['__proto__']: 1n, b: null }))], i),
    inner: pick([null, { name: null, tags: [] }, { name: 'n', tags: ['a', null] }], i),
  }));

export const PARQUET_SCHEMA = {
  id: { required: 'int32' },
  flag: 'boolean',
  long: 'int64',
  float: 'float',
  double: 'double',
  word: 'string',
  unique: 'string',
  bytes: 'binary',
  price: 'decimal(9,2)',
  wide: 'decimal(38,9)',
  day: 'date',
  at: 'timestamp',
  grid: { list: { list: 'int32' } },
  counts: { map: ['string', 'int64'] },
  inner: { struct: { name: 'string', tags: { list: 'string' } } },
};

const array = (items) => ({ type: 'array', items: ['null', items] });
const record = (name, fields) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type: ['null', type] })),
});

export const AVRO_SCHEMA = record('Row', {
  id: 'int',
  flag: 'boolean',
  long: 'long',
  float: 'float',
  double: 'double',
  word: 'string',
  unique: 'string',
  bytes: 'bytes',
  price: { type: 'fixed', name: 'Price', size: 4, logicalType: 'decimal', precision: 9, scale: 2 },
  wide: { type: 'bytes', logicalType: 'decimal', precision: 38, scale: 9 },
  day: { type: 'int', logicalType: 'date' },
  at: { type: 'long', logicalType: 'timestamp-micros' },
  grid: array(array('int')),
  counts: { type: 'map', values: ['null', 'long'] },
  inner: record('Inner', { name: 'string', tags: array('string') }),
});

/** Of the types that Spark lacks. */
export const RARE_PARQUET = {
  schema: {
    ...{ i8: 'int8', i16: 'int16', u8: 'uint8', u16: 'uint16', u32: 'uint32', u64: 'uint64' },
    ...{ uuid: 'uuid', json: 'json', fixed: 'fixed(2)', mid: 'decimal(18,3)' },
    ...{ ms: 'time-millis', us: 'time-micros', local: 'local-timestamp-millis' },
    ns: 'timestamp-nanos',
    byId: { map: ['int64', { required: 'date' }] },
  },
  rows: [0, 1].map((i) => ({
    ...{ i8: pick([-128, 127], i), i16: pick([-32768, 1], i), u8: 255 * i, u16: 65535 * i },
    ...{ u32: pick([1, 2 ** 32 - 1], i), u64: pick([1n, 2n ** 64n - 1n], i) },
    uuid: `f81d4fae-7dec-11d0-a765-00a0c91e6bf${i}`,
    json: '{"a": 1}',
    fixed: Buffer.from([255, i]),
    mid: pick(['-999999999999999.999', '0.001'], i),
    ...{ ms: '23:59:59.999', us: '00:00:00.000001', local: new Date(-i) },
    ns: new PreciseDate(-i, 1),
    byId: new Map([[BigInt(i), new Date(0)]]),
  })),
};

/** What parquetjs-lite stores exactly. */
export const LITE_PARQUET = {
  schema: Object.fromEntries(
    Object.entries(PARQUET_SCHEMA).filter(([name]) => !['price', 'wide'].includes(name)),
  ),
  rows: (count) =>
    sampleRows(count).map(({ price: _price, wide: _wide, ...row }, i) => ({
      ...row,
      long: pick([2n ** 53n - 1n, -5n, null], i),
      float: pick([0.5, -Infinity, null], i),
      double: pick([1 / 3, 1e-300, null], i),
      at: pick([new Date(1e12 + i), new Date(-1), null], i),
    })),
};
