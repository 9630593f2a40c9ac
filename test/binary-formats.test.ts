import assert from 'node:assert/strict';
import { join } from 'node:path';
import { localFiles } from '@firesteel/connector-local';
import { PreciseDate } from '@firesteel/core';
import { avro } from '@firesteel/format-avro';
import { parquet } from '@firesteel/format-parquet';
import { sequenceFiles } from '@firesteel/format-sequencefile';
import { expect, test } from 'vitest';
import { PARQUET_SCHEMA, sampleRows } from '../tools/interop/formats/samples.js';
import { failureOf, onEveryBackend, temporaryDirectory } from './support/backends.js';

const plugins = [localFiles(), avro(), parquet(), sequenceFiles()];

onEveryBackend(({ fresh }) => {
  test('values pass unchanged from Parquet through a shuffle to Avro and back', async () => {
    const sc = fresh({ plugins });
    const [first, second, third] = ['a', 'b', 'c'].map((name) => join(temporaryDirectory(), name));
    const rows = sampleRows(100);
    await sc.parallelize(rows, 3).saveAsParquetFile(first, { schema: PARQUET_SCHEMA });
    await sc
      .parquetFile(first)
      .map((row) => [row.id, row])
      .reduceByKey((row) => row, 2)
      .map(([, row]) => row)
      .saveAsAvroFile(second);
    await sc.avroFile(second).saveAsParquetFile(third);
    const read = await sc.parquetFile(third).collect();
    assert.deepEqual(
      read.toSorted((a, b) => a.id - b.id),
      rows,
    );
  });

  test('timestamps that differ below the millisecond are different keys and operands', async () => {
    const sc = fresh({ plugins });
    const path = join(temporaryDirectory(), 'out');
    const instants = [
      new Date(5),
      new PreciseDate(5, 1),
      new PreciseDate(5, 2),
      new PreciseDate(5, 1),
    ];
    await sc
      .parallelize(
        instants.map((at) => ({ at })),
        2,
      )
      .saveAsParquetFile(path);
    const counts = await sc
      .parquetFile(path, { filter: { at: { lte: new PreciseDate(5, 1) } } })
      .map(({ at }) => [at, 1])
      .reduceByKey((a, b) => a + b)
      .collect();
    assert.deepEqual(
      counts.toSorted((a, b) => a[1] - b[1]),
      [
        [instants[0], 1],
        [instants[1], 2],
      ],
    );
  });

  test('a custom Writable ships with what it captures', async () => {
    const sc = fresh({ plugins });
    const path = join(temporaryDirectory(), 'out');
    const scale = 100;
    const writables = {
      'shop.Cents': {
        read: (input) => input.readInt() / scale,
        write: (output, price) => output.writeInt(price * scale),
      },
    };
    const pairs = [
      ['tea', 1.5],
      ['cake', 2.25],
    ];
    await sc
      .parallelize(pairs, 3)
      .saveAsSequenceFile(path, { valueClass: 'shop.Cents', writables });
    expect(await sc.sequenceFile(path, { writables }).collect()).toEqual(pairs);
  });

  test('an empty RDD gives files that read as empty', async () => {
    const sc = fresh({ plugins });
    for (const [save, read] of [
      ['saveAsAvroFile', 'avroFile'],
      ['saveAsParquetFile', 'parquetFile'],
      ['saveAsSequenceFile', 'sequenceFile'],
    ]) {
      const path = join(temporaryDirectory(), 'out');
      await sc.parallelize([], 2)[save](path);
      expect(await sc[read](path).collect()).toEqual([]);
    }
  });

  test('a late record that does not fit fails the save, with its field and value', async () => {
    const rows = fresh({ plugins }).parallelize(
      [...Array(1500).fill({ a: 1 }), { a: 1, late: 'x' }],
      2,
    );
    for (const save of ['saveAsAvroFile', 'saveAsParquetFile']) {
      const error = await failureOf(rows[save](join(temporaryDirectory(), 'out')));
      expect(error.message).toContain(`"late" holds 'x'`);
    }
  });
});
