import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { binaryRecordsInput } from '../../src/io/binary-records.js';
import { binaryFilesInput, wholeTextInput } from '../../src/io/whole-files.js';
import { benchWith, ROOT } from './memory-store.js';

test('whole text files are decompressed and decoded, with their line ends', async () => {
  const bench = await benchWith({
    a: '\ufeffé\r\n',
    'b.gz': gzipSync(Buffer.from('\ufeff中\n', 'utf16le')),
    c: '',
  });
  expect(await bench.read(wholeTextInput(ROOT))).toEqual([
    [`${ROOT}/a`, 'é\r\n'],
    [`${ROOT}/b.gz`, '中\n'],
    [`${ROOT}/c`, ''],
  ]);
});

test('binary files come as stored, in order, grouped into the partitions asked for', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.constantFrom(0, 1, 50, 200_000), { minLength: 1, maxLength: 9 }),
      fc.integer({ min: 1, max: 12 }),
      async (sizes, minPartitions) => {
        const bench = await benchWith(
          Object.fromEntries(sizes.map((size, i) => [`${i}.gz`, Buffer.alloc(size, i)])),
        );
        const partitions = await (await bench.plan(binaryFilesInput(ROOT, { minPartitions })))();
        expect(partitions).toHaveLength(Math.min(minPartitions, sizes.length));
        expect(
          partitions
            .flat()
            .map(([path, bytes], i) => [path, bytes.equals(Buffer.alloc(sizes[i], i))]),
        ).toEqual(sizes.map((_, i) => [`${ROOT}/${i}.gz`, true]));
      },
    ),
  ));

test('a file too large for one record is refused before it is read', async () => {
  const stat = async (path) => ({ path, isDirectory: false, size: 2 ** 40 });
  const bench = await benchWith({}, { stat });
  for (const input of [wholeTextInput, binaryFilesInput]) {
    await expect(bench.read(input(`${ROOT}/huge`))).rejects.toThrow(/huge: it has more than/);
  }
});

test('binary records are the same for every split and buffer size', () => {
  const size = fc.integer({ min: 1, max: 20 });
  return fc.assert(
    fc.asyncProperty(size, fc.nat(20), size, size, async (length, count, splitSize, chunkSize) => {
      const records = Array.from({ length: count }, (_, i) => Buffer.alloc(length, i));
      const bench = await benchWith({ f: Buffer.concat(records) }, { chunkSize });
      expect(await bench.read(binaryRecordsInput(ROOT, length, { splitSize }))).toEqual(records);
    }),
  );
});

test('binary records refuse a partial record and a compressed file', async () => {
  const bench = await benchWith({ f: 'abcde', 'f.gz': 'abcd' });
  const read = (name) => bench.read(binaryRecordsInput(bench.path(name), 2));
  await expect(read('f')).rejects.toThrow(/f: its 5 bytes are not a whole number of records/);
  await expect(read('f.gz')).rejects.toThrow(/compressed/);
  expect(() => binaryRecordsInput(ROOT, 0)).toThrow(/record length/);
});
