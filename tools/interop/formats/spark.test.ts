// Spark reads each file that we wrote and writes it again, and we read that: both directions at once.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { avro } from '@firesteel/format-avro';
import { parquet } from '@firesteel/format-parquet';
import { sequenceFiles } from '@firesteel/format-sequencefile';
import { beforeAll, test } from 'vitest';
import { formatDriver } from '../../format-driver.js';
import { runPython } from '../peers/python.js';
import { sparkAvroJar } from '../peers/spark-avro.js';
import { AVRO_SCHEMA, LITE_PARQUET, PARQUET_SCHEMA, sampleRows } from './samples.js';

const drivers = {
  parquet: await formatDriver(parquet()),
  avro: await formatDriver(avro()),
  pairs: await formatDriver(sequenceFiles()),
};
const rows = sampleRows(1500);
const cases = [];

/** We save `records` with `ours`, Spark does `job` with them, and we expect to read `expected`. */
function add(name, format, records, ours, job, expected = records) {
  const driver = drivers[format];
  const paths = { source: driver.path(), target: driver.path() };
  const kind = format === 'pairs' ? {} : { format };
  cases.push({ name, driver, records, ours, expected, job: { ...paths, ...kind, ...job } });
}

const schema = PARQUET_SCHEMA;
for (const [ours, theirs] of [
  ['none', 'uncompressed'],
  ['snappy', 'snappy'],
  ['gzip', 'gzip'],
  ['zstd', 'zstd'],
  ['lz4', 'lz4_raw'],
  ['lz4', 'lz4'],
]) {
  const job = { options: { compression: theirs } };
  add(`Parquet, ${theirs}`, 'parquet', rows, { schema, compression: ours, rowGroupSize: 400 }, job);
}
add('Parquet, inferred', 'parquet', rows, {}, {});
add('Parquet, empty', 'parquet', [], { schema }, {});
add(
  "Parquet, Spark's legacy layout",
  'parquet',
  rows,
  { schema },
  {
    settings: { 'spark.sql.parquet.writeLegacyFormat': 'true' },
  },
);
add(
  'Parquet, version 2 with deltas',
  'parquet',
  rows,
  { schema },
  {
    options: {
      'parquet.writer.version': 'v2',
      'parquet.enable.dictionary': 'false',
      'parquet.page.size': '2048',
    },
    settings: { 'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS' },
  },
);
add(
  'Parquet, by parquetjs-lite',
  'parquet',
  LITE_PARQUET.rows(300),
  { schema: LITE_PARQUET.schema, engine: 'parquetjs-lite' },
  {},
);
for (const [where, keep] of [
  ["word > '\ufffd'", (row) => row.word === '😀'],
  ['wide < 0 and id >= 1400', (row) => row.wide?.startsWith('-') && row.id >= 1400],
  ['float > 1', (row) => Number.isNaN(row.float)],
]) {
  const ours = { schema, rowGroupSize: 50 };
  add(
    `Parquet, Spark skips by our statistics: ${where}`,
    'parquet',
    rows,
    ours,
    { where },
    rows.filter(keep),
  );
}
const keyed = ['a b', 'a/b=c%', null].map((text, i) => ({
  id: i,
  text,
  n: 1 - i,
  day: new Date(i * 86_400_000),
}));
add(
  'Parquet, partition directories',
  'parquet',
  keyed,
  { schema: { id: 'int32', text: 'string', n: 'int32', day: 'date' } },
  {
    partition_by: ['day', 'text', 'n'],
  },
);

for (const [ours, theirs] of [
  ['none', 'uncompressed'],
  ['deflate', 'deflate'],
  ['snappy', 'snappy'],
  ['zstd', 'zstandard'],
  ['none', 'bzip2'],
  ['none', 'xz'],
]) {
  const job = { options: { compression: theirs } };
  add(`Avro, ${theirs}`, 'avro', rows, { schema: AVRO_SCHEMA, compression: ours }, job);
}
add('Avro, inferred', 'avro', rows, {}, {});
add('Avro, empty', 'avro', [], { schema: AVRO_SCHEMA }, {});

// Enough bytes for several sync markers, and a value larger than Hadoop's compression buffer.
const words = Array.from({ length: 1500 }, (_, i) => [
  i,
  '日本語'.repeat(i === 9 ? 50_000 : i % 200),
]);
const classes = { key: 'IntWritable', value: 'Text' };
add('SequenceFile, uncompressed', 'pairs', words, {}, classes);
for (const codec of ['deflate', 'gzip', 'snappy', 'lz4', 'bzip2']) {
  for (const compressionType of ['record', 'block']) {
    const ours = codec === 'bzip2' ? {} : { compression: codec, compressionType };
    const records = compressionType === 'record' ? words.slice(0, 100) : words;
    add(`SequenceFile, ${compressionType} ${codec}`, 'pairs', records, ours, {
      ...classes,
      codec,
      kind: compressionType.toUpperCase(),
    });
  }
}
for (const [value, values] of Object.entries({
  LongWritable: [2n ** 63n - 1n, -(2n ** 53n) - 1n],
  DoubleWritable: [0.1, NaN, -0],
  BooleanWritable: [true, false],
  BytesWritable: [Buffer.from([255, 0]), Buffer.alloc(0)],
  MapWritable: [
    new Map<unknown, unknown>([
      ['a', 0.5],
      [1, 'b'],
    ]),
  ],
})) {
  const pairs = values.map((item, i) => [`${i}`, item]);
  add(`SequenceFile, ${value}`, 'pairs', pairs, {}, { key: 'Text', value });
}
for (const compressionType of ['record', 'block']) {
  const job = {
    key: 'Text',
    value: 'NullWritable',
    codec: 'snappy',
    kind: compressionType.toUpperCase(),
  };
  add(
    `SequenceFile, ${compressionType} of no bytes`,
    'pairs',
    [
      ['a', null],
      ['b', null],
    ],
    { compression: 'snappy', compressionType },
    job,
  );
}

let failures;
beforeAll(async () => {
  for (const { driver, records, ours, job } of cases)
    await driver.save([records, []], ours, job.source);
  const script = fileURLToPath(new URL('spark_peer.py', import.meta.url));
  const input = JSON.stringify(cases.map(({ job }) => job));
  failures = JSON.parse(
    await runPython([script, drivers.parquet.root, await sparkAvroJar()], { input }),
  );
});

test.each(cases)('$name', async ({ driver, job, expected }) => {
  assert.equal(failures[job.target], undefined);
  assert.deepEqual(await driver.read(job.target), expected);
  assert.deepEqual(await driver.read(job.target, { minPartitions: 7 }), expected);
  if (job.codec) {
    const part = readdirSync(job.target).find((name) => name.startsWith('part-'));
    assert.match(readFileSync(join(job.target, part), 'latin1').slice(0, 200), /Codec/);
  }
});
