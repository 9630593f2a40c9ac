import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { objectFiles } from '@firesteel/format-objectfile';
import { describe, expect, test } from 'vitest';
import { onEveryBackend } from '../../../test/support/backends.js';
import { formatBench } from '../../../test/support/files.js';
import { Point, versionOneBatches } from '../../../tools/fixtures/object-file-records.js';
import { localFiles } from '@firesteel/connector-local';

const { sc, conforms, firstPart, newPath, put } = formatBench(objectFiles());
const COMPRESSIONS = ['none', 'deflate', 'snappy', 'zstd'];
const records = Array.from({ length: 300 }, (_, i) => [
  BigInt(i),
  new Map([[i, Buffer.from([i])]]),
]);

describe.each(COMPRESSIONS)('with compression %s', (compression) => {
  conforms({ records, detects: 'changes', writing: { compression } });

  test('the sample of version 1 opens', async () => {
    const sample = new URL(`../../../test-fixtures/object-file/v1-${compression}`, import.meta.url);
    const read = await sc.objectFile(fileURLToPath(sample), { classes: [Point] }).collect();
    const shown = (values) =>
      values.map((value) => inspect(value, { depth: null, maxStringLength: null }));
    expect(shown(read)).toEqual(shown(versionOneBatches().flat()));
  });
});

test('one batch of large records is cut into blocks that splits share out', async () => {
  const path = newPath();
  await sc
    .parallelize([...Array(100).keys()], 1)
    .map((i) => Buffer.alloc(100_000, i))
    .saveAsObjectFile(path);
  for (const splitSize of ['700k', '2m']) {
    const parts = await sc
      .objectFile(path, { splitSize })
      .map((bytes) => bytes.at(-1))
      .mapPartitions(async (all) => [await all.toArray()])
      .collect();
    expect(parts.flat()).toEqual([...Array(100).keys()]);
    expect(parts.filter((part) => part.length > 0).length).toBeGreaterThan(2);
  }
});

test('every cut and every changed byte is an error that names the file', async () => {
  const path = newPath();
  await sc.parallelize(['a', 1], 1).saveAsObjectFile(path);
  const bytes = readFileSync(firstPart(path));
  for (let at = 0; at < bytes.length; at++) {
    for (const broken of [bytes.subarray(0, at), bytes.with(at, bytes[at] ^ 0x81)]) {
      const file = put(broken);
      await expect(sc.objectFile(file, 1).count()).rejects.toThrow(`Cannot read ${file}`);
    }
  }
});

test.each([
  ['SEQ\x06!org.apache.hadoop.io.NullWritable', 'it is a SequenceFile'],
  ['FSOBJECT\x02\x00'.padEnd(40), 'needs a newer Firesteel'],
  [`FSOBJECT\x01\x00\xff\xff\xff\xff\0\0\0\0FSOBJEND`, 'its index is damaged'],
])('a foreign, later or forged file is refused (%#)', async (content, reason) => {
  await expect(sc.objectFile(put(Buffer.from(content, 'latin1'))).count()).rejects.toThrow(reason);
});

onEveryBackend(({ fresh }) => {
  test('instances are read by a later program that names their class', async () => {
    const plugins = [localFiles(), objectFiles()];
    const path = newPath();
    await fresh({ plugins })
      .parallelize([new Point(1, 2)], 1)
      .saveAsObjectFile(path);

    class Place {
      sum() {
        return this.x + this.y;
      }
    }
    const later = fresh({ plugins });
    const places = later.objectFile(path, { classes: { Point: Place } });
    expect(await places.map((place) => place.sum()).collect()).toEqual([3]);
    expect(await places.collect()).toEqual([expect.any(Place)]);
    await expect(later.objectFile(path).count()).rejects.toThrow('{ classes: [Point] }');
  });

  test('the program that wrote instances reads them without naming their class', async () => {
    const [own, path] = [fresh({ plugins: [localFiles(), objectFiles()] }), newPath()];
    await own.parallelize([new Point(1, 2)], 1).saveAsObjectFile(path);
    expect(await own.objectFile(path).collect()).toStrictEqual([new Point(1, 2)]);

    const Other = class Point {};
    await own.parallelize([new Other()], 1).count();
    await expect(own.objectFile(path).count()).rejects.toThrow('{ classes: [Point] }');
  });
});

test('two classes of one name need names of their own', async () => {
  const Other = class Point {};
  const both = sc.parallelize([new Point(1, 2), new Other()], 1);
  await expect(both.saveAsObjectFile(newPath())).rejects.toThrow('two classes are named Point');
  const [path, classes] = [newPath(), { Point, Other }];
  await both.saveAsObjectFile(path, { classes });
  expect(await sc.objectFile(path, { classes }).collect()).toEqual([
    expect.any(Point),
    expect.any(Other),
  ]);
});
