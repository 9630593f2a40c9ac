import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { savedNames } from './stores.js';

// Hashes do not compress, so that every format's file spans several of the test cluster's blocks.
const rows = Array.from({ length: 18_000 }, (_, id) => ({
  id,
  name: `é😀 "${id}",\n${createHash('sha512').update(String(id)).digest('base64')}`,
}));

/** For each format: how to save, how to read, the records, and the options of each. */
const FORMATS = {
  text: ['saveAsTextFile', 'textFile', rows.map((row) => JSON.stringify(row))],
  objectFile: [
    'saveAsObjectFile',
    'objectFile',
    rows.map((row) => new Map([[BigInt(row.id), row]])),
  ],
  SequenceFile: ['saveAsSequenceFile', 'sequenceFile', rows.map(({ id, name }) => [id, name])],
  Avro: ['saveAsAvroFile', 'avroFile', rows],
  Parquet: ['saveAsParquetFile', 'parquetFile', rows, { rowGroupSize: 1000 }],
  CSV: ['saveAsCsvFile', 'csvFile', rows, {}, { types: { id: 'integer' } }],
  JSON: ['saveAsJsonFile', 'jsonFile', rows],
};

/** One column of the table of formats and file systems. */
export function testEveryFormat({ sc, newPath, namesIn }) {
  test.each(Object.keys(FORMATS))('%s is written, and read back in splits', async (name) => {
    const [save, read, records, saveOptions, readOptions] = FORMATS[name];
    const path = newPath();
    const withEmptyPart = sc
      .parallelize(records, 3)
      .mapPartitionsWithIndex((id, part) => (id === 1 ? [] : part));
    await withEmptyPart[save](path, saveOptions);
    const names = await namesIn(path);
    expect(names.map((name) => name.split('.')[0])).toEqual(savedNames(3));
    const inSplits = sc[read](path, { ...readOptions, splitSize: 100_001 });
    expect(await inSplits.collect()).toEqual(records.toSpliced(6000, 6000));
    expect(await inSplits.getNumPartitions()).toBeGreaterThan(8);
  });
}
