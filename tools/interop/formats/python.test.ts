// Parquet and Avro against pyarrow and fastavro, in both directions.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { avro } from '@firesteel/format-avro';
import { parquet } from '@firesteel/format-parquet';
import { describe, expect, test } from 'vitest';
import { formatDriver, PUBLIC_FILES } from '../../format-driver.js';
import { runPython } from '../peers/python.js';
import { AVRO_SCHEMA, LITE_PARQUET, PARQUET_SCHEMA, RARE_PARQUET, sampleRows } from './samples.js';
import { revive } from './tagged-values.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const peerReads = async (paths) =>
  revive(JSON.parse(await runPython([here('oracle.py'), ...paths])));
const drivers = { parquet: await formatDriver(parquet()), avro: await formatDriver(avro()) };

function filesIn(directory, format) {
  const names = readdirSync(join(directory, format)).filter((name) => name.endsWith(`.${format}`));
  return names.map((name) => join(directory, format, name));
}

async function expectSameAsPeer(driver, paths) {
  expect(paths.length).toBeGreaterThan(3);
  const expected = await peerReads(paths);
  for (const [index, path] of paths.entries()) {
    const splitSize = Math.ceil(statSync(path).size / 5);
    for (const options of [{}, { splitSize }]) {
      const records = await driver.read(path, options);
      assert.equal(records.length, expected[index].length, path);
      for (const [row, record] of records.entries()) {
        if (isDeepStrictEqual(record, expected[index][row])) continue;
        assert.deepEqual([path, row, record], [path, row, expected[index][row]]);
      }
    }
  }
}

test('reads what pyarrow and fastavro write, in every encoding and codec', async () => {
  const { root } = drivers.parquet;
  await runPython([here('../../fixtures/python_samples.py'), root, '1000']);
  for (const [format, driver] of Object.entries(drivers)) {
    await expectSameAsPeer(driver, filesIn(root, format));
  }
});

async function expectPeerReads(driver, cases) {
  const paths = [];
  for (const [rows, options] of cases) {
    paths.push(await driver.save([rows.slice(0, 1), [], rows.slice(1)], options));
  }
  const read = await peerReads(paths);
  for (const [index, [rows]] of cases.entries()) assert.deepEqual(read[index], rows);
}

test('pyarrow reads our Parquet files', async () => {
  const rows = sampleRows(300);
  const lite = { schema: LITE_PARQUET.schema, engine: 'parquetjs-lite', rowGroupSize: 100 };
  // More than one page, and a dictionary that fills up after the first.
  const long = Array.from({ length: 60_000 }, (_, i) => ({
    text: i < 25_000 ? `${i % 9}` : `${i}`.padEnd(50),
  }));
  await expectPeerReads(drivers.parquet, [
    ...['none', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4'].map((compression) => [
      rows,
      { schema: PARQUET_SCHEMA, compression, rowGroupSize: 100 },
    ]),
    ...['none', 'snappy', 'gzip'].map((compression) => [
      LITE_PARQUET.rows(300),
      { ...lite, compression },
    ]),
    [RARE_PARQUET.rows, { schema: RARE_PARQUET.schema }],
    [rows, {}],
    [long, {}],
    [[], {}],
  ]);
});

test('fastavro reads our Avro files', async () => {
  const rows = sampleRows(2000);
  await expectPeerReads(drivers.avro, [
    ...['none', 'deflate', 'snappy', 'zstd'].map((compression) => [
      rows,
      { schema: AVRO_SCHEMA, compression },
    ]),
    [rows, {}],
    [[1n, null, -(2n ** 52n) - 5n], {}],
    [[], {}],
  ]);
});

describe.skipIf(!existsSync(PUBLIC_FILES))(`the public files in ${PUBLIC_FILES}`, () => {
  // pyarrow overflows on the first and refuses the second: format-parquet's own tests have them.
  const BEYOND_PYARROW = /int96_from_spark|incorrect_map_schema/;

  test('Parquet gives what pyarrow reads', async () => {
    const paths = filesIn(PUBLIC_FILES, 'parquet').filter((path) => !BEYOND_PYARROW.test(path));
    await expectSameAsPeer(drivers.parquet, paths);
  });

  test('Avro gives what fastavro reads', async () => {
    await expectSameAsPeer(drivers.avro, filesIn(PUBLIC_FILES, 'avro'));
  });
});
