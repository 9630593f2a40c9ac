import { csv } from '@firesteel/format-csv';
import { json } from '@firesteel/format-json';
import { expect, test } from 'vitest';
import { formatBench } from '../../test/support/files.js';
import { runPython } from './peers/python.js';

const SPARK = `
import json, sys
from pyspark.sql import SparkSession
ours_csv, ours_json, theirs_csv, theirs_json = sys.argv[1:]
spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false').getOrCreate()
schema = 'id long, text string'
from_csv = spark.read.csv(ours_csv, schema=schema, header=True, multiLine=True, mode='FAILFAST')
from_json = spark.read.json(ours_json, schema=schema, mode='FAILFAST')
from_json.write.csv(theirs_csv, header=True)
from_json.write.json(theirs_json)
print(json.dumps([[[str(row.id), row.text] for row in rows.collect()] for rows in (from_csv, from_json)]))
`;

const tables = formatBench(csv());
const documents = formatBench(json());

test('Spark reads our CSV and JSON, and we read its own', async () => {
  const texts = [
    'plain',
    'a,b',
    'say "hi"',
    'two\nlines',
    'C:\\dir',
    'ends, in \\',
    '\\"',
    'é😀',
    null,
  ];
  const records = texts.map((text, i) => ({ id: 2n ** 60n + BigInt(i), text }));
  const paths = ['ours.csv', 'ours.json', 'theirs.csv', 'theirs.json'].map(tables.newPath);
  await tables.sc.parallelize(records, 1).saveAsCsvFile(paths[0], { escape: '\\' });
  await documents.sc.parallelize(records, 1).saveAsJsonFile(paths[1]);

  const printed = await runPython(['-c', SPARK, ...paths]);
  const expected = records.map(({ id, text }) => [String(id), text]);
  expect(JSON.parse(printed.trim().split('\n').at(-1))).toEqual([expected, expected]);

  const options = { escape: '\\', nullValue: '', types: { id: 'bigint' }, splitSize: 20 };
  expect(await tables.sc.csvFile(paths[2], options).collect()).toEqual(records);
  expect(await documents.sc.jsonFile(paths[3]).collect()).toEqual(
    records.map(({ id, text }) => ({ id, text: text ?? undefined })),
  );
});
