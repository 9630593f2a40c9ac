import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { localFiles } from '@firesteel/connector-local';
import { SparkContext } from '@firesteel/core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPython } from './peers/python.js';

const directory = mkdtempSync(join(tmpdir(), 'firesteel-text-'));
const sc = new SparkContext({ plugins: [localFiles()] });

// Several blocks of every codec, and one line that is longer than Hadoop's buffers.
const lines = Array.from({ length: 60_000 }, (_, i) => (i % 50 ? `${Math.sin(i)} é中😀 ${i}` : ''));
lines.push('long '.repeat(150_000));

// Hadoop's zstd needs a native library that Spark does not ship.
const CODECS = {
  gzip: 'GzipCodec',
  deflate: 'DefaultCodec',
  snappy: 'SnappyCodec',
  lz4: 'Lz4Codec',
  bzip2: 'BZip2Codec',
};
const WRITTEN = ['none', 'gzip', 'deflate', 'snappy', 'lz4', 'bzip2'];
const PARTITION_COUNTS = [1, 2, 3, 7, 20];
const mixed = `\ufeff${'one\r\n\né中\r😀 two\n\r\r\n'.repeat(9)}last`;

let spark;
beforeAll(async () => {
  writeFileSync(join(directory, 'mixed.txt'), mixed);
  for (const compression of WRITTEN) {
    const parts = [lines.slice(0, 9), [], lines.slice(9)];
    const withEmptyPart = sc.parallelize(parts, 3).flatMap((part) => part);
    await withEmptyPart.saveAsTextFile(join(directory, 'ours', compression), { compression });
  }
  const script = fileURLToPath(new URL('text.py', import.meta.url));
  const job = { directory, lines, codecs: CODECS, written: WRITTEN, counts: PARTITION_COUNTS };
  spark = JSON.parse(await runPython([script], { input: JSON.stringify(job), cwd: directory }));
});

afterAll(async () => {
  await sc.stop();
  rmSync(directory, { recursive: true });
});

test.each(WRITTEN)('Spark reads our text with compression %s', (compression) => {
  expect(spark.equal[compression]).toBe(true);
});

test.each(Object.keys(CODECS))("we read Spark's text with compression %s", async (compression) => {
  const path = join(directory, 'spark', compression);
  expect(readdirSync(path).filter((name) => /^part-\d+\.\w+$/.test(name))).toHaveLength(2);
  const read = await sc.textFile(path, 5).collect();
  expect(read.join('\n') === lines.join('\n')).toBe(true);
});

test.each(PARTITION_COUNTS)('%i partitions hold the same lines as in Spark', async (count) => {
  const partitions = await sc
    .textFile(join(directory, 'mixed.txt'), count)
    .mapPartitions(async (read) => [await read.toArray()])
    .collect();
  expect(partitions).toEqual(spark.partitions[count]);
});
