import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquet } from '@firesteel/format-parquet';
import { describe, expect, test } from 'vitest';
import { formatDriver, SAMPLES } from '../../../tools/format-driver.js';
import { editFooter, editStruct, footerStart, withFooter } from './footer-editing.js';

const driver = await formatDriver(parquet());
const rows = [{ n: 1 }, { n: 2 }, { n: 3 }];
const sound = await driver.encode(rows, { schema: { n: 'int32' }, compression: 'none' });
const chunk = (footer) => footer.field_4[0].field_1[0];
const metadata = (footer) => chunk(footer).field_3;
const withChunk = (fields) =>
  editFooter(sound, (footer) => Object.assign(metadata(footer), fields));

/** The file with its one page replaced. `edit` changes the header and may give a new body. */
function withPage(edit, fields = {}, file = sound) {
  let body;
  const { end } = editStruct(file, 4, () => {});
  const { bytes } = editStruct(file, 4, (header) => {
    header.field_4 = undefined;
    body =
      edit(header, file.subarray(end, footerStart(file))) ?? file.subarray(end, footerStart(file));
  });
  const footer = editStruct(file, footerStart(file), (footer) => {
    Object.assign(metadata(footer), { field_7: BigInt(bytes.length + body.length), ...fields });
  });
  return withFooter(Buffer.concat([file.subarray(0, 4), bytes, body]), footer.bytes);
}
const withBody = (bytes, change = () => {}, fields = {}, file = sound) =>
  withPage(
    (header) => {
      header.field_2 = header.field_3 = bytes.length;
      change(header);
      return Buffer.from(bytes);
    },
    fields,
    file,
  );
const VALUES = [...new Uint8Array(Int32Array.of(1, 2, 3).buffer)];
const ALL_DEFINED = [2, 0, 0, 0, 6, 1];

describe('what other writers get wrong, and is read all the same', () => {
  test.each([
    ['a dictionary offset of 0', withChunk({ field_11: 0n })],
    [
      'an annotation that its type cannot have',
      editFooter(sound, (footer) => (footer.field_2[1].field_10 = { field_14: {} })),
    ],
    ['a total of 0 rows', editFooter(sound, (footer) => (footer.field_3 = 0n))],
    ['a chunk size that leaves out a header', withChunk({ field_7: 20n })],
    [
      'an unknown logical type',
      editFooter(sound, (footer) => (footer.field_2[1].field_10 = { field_99: {} })),
    ],
    [
      'levels in BIT_PACKED',
      withBody([0b1110_0000, ...VALUES], (header) => (header.field_5.field_3 = 4)),
    ],
    [
      'a page of two gzip members',
      withPage(
        (header, body) => {
          const members = Buffer.concat([
            gzipSync(body.subarray(0, 9)),
            gzipSync(body.subarray(9)),
          ]);
          header.field_3 = members.length;
          return members;
        },
        { field_4: 2 },
      ),
    ],
    [
      'an empty page before the first',
      withPage((header, body) => {
        const real = editStruct(sound, 4, () => {}).bytes;
        header.field_2 = header.field_3 = header.field_5.field_1 = 0;
        return Buffer.concat([real, body]);
      }),
    ],
  ])('%s', async (_, file) => {
    expect(await driver.decode(file)).toEqual(rows);
  });
});

const list = await driver.encode([{ n: [1] }], {
  schema: { n: { list: 'int32' } },
  compression: 'none',
});
const BILLION = [0x80, 0xa8, 0xd6, 0xb9, 0x07];

test.each([
  ['no bytes', Buffer.alloc(0), /cut off or is not a Parquet file/],
  ['an encrypted footer', Buffer.from('PARE........PARE'), /is encrypted/],
  [
    'an encrypted column',
    editFooter(sound, (footer) => (chunk(footer).field_8 = {})),
    /'n' is encrypted/,
  ],
  ['a footer length', Buffer.from('PAR1\xff\xff\xff\x7fPAR1', 'latin1'), /more than the file has/],
  [
    'a list length in the footer',
    withFooter(Buffer.from('PAR1'), Buffer.of(0x29, 0xfc, ...BILLION)),
    /footer cannot be parsed/,
  ],
  [
    'endless nesting in the footer',
    withFooter(Buffer.from('PAR1'), Buffer.alloc(1e5, 0x1c)),
    /nested too deep/,
  ],
  [
    'a physical type',
    editFooter(sound, (footer) => (footer.field_2[1].field_1 = -7)),
    /type is -7/,
  ],
  [
    'a count of children',
    editFooter(sound, (footer) => (footer.field_2[0].field_5 = 2 ** 30)),
    /number of fields/,
  ],
  [
    'a count of rows',
    editFooter(sound, (footer) => (footer.field_4[0].field_3 = 2n ** 40n)),
    /has 3 values in/,
  ],
  ['a chunk size', withChunk({ field_7: 2n ** 40n }), /size of the column 'n'/],
  ['a codec', withChunk({ field_4: 3 }), /compressed with LZO/],
  [
    'a stored page size',
    withPage((header) => void (header.field_3 = 2 ** 30)),
    /size of the page at byte 4/,
  ],
  ['a page size', withPage((header) => void (header.field_2 = 2 ** 30)), /limit of 512 MiB/],
  [
    "a page's count",
    withPage((header) => void (header.field_5.field_1 = 2 ** 30)),
    /more values than it claims/,
  ],
  ['an encoding', withPage((header) => void (header.field_5.field_2 = 55)), /encoding number 55/],
  [
    'a missing dictionary',
    withPage((header) => void (header.field_5.field_2 = 8)),
    /dictionary is missing/,
  ],
  ['too few levels', withBody([2, 0, 0, 0, 4, 1, ...VALUES]), /'n'.*fewer values/],
  ['too few values', withBody([...ALL_DEFINED, ...VALUES.slice(4)]), /'n'.*fewer values/],
  ['too high a level', withBody([2, 0, 0, 0, 6, 3, ...VALUES]), /level is too high/],
  [
    'a count of deltas',
    withBody([...ALL_DEFINED, 0x80, 1, 4, ...BILLION, 0], (header) => (header.field_5.field_2 = 5)),
    /count of values/,
  ],
  [
    'a first entry that continues a list',
    withBody([2, 0, 0, 0, 2, 1, 2, 0, 0, 0, 2, 3, 1, 0, 0, 0], undefined, {}, list),
    /too few rows/,
  ],
  [
    'a list of a billion nulls',
    withBody(
      [8, 0, 0, 0, 2, 0, ...BILLION, 1, 6, 0, 0, 0, ...BILLION, 2],
      (header) => (header.field_5.field_1 = 1e9),
      { field_5: 10n ** 9n },
      list,
    ),
    /Lists hold more than/,
  ],
])('refuses %s', async (_, file, message) => {
  const error = await driver.decode(file).catch((error) => error);
  expect(error.message).toMatch(message);
  expect(error.message).toContain(driver.path('sample'));
});

test('no changed byte in a page of ours changes a row', async () => {
  const records = Array.from({ length: 20 }, (_, i) => ({ n: i, words: [`${i % 2}`] }));
  const bytes = await driver.encode(records, { compression: 'none' });
  for await (const changed of driver.damage(bytes)) {
    // The format has no checksum for the footer.
    if (changed.at < footerStart(bytes))
      assert.deepEqual(changed.records, records, `byte ${changed.at}`);
  }
});

test.each(['nested-v2', 'delta-byte-array', 'delta-binary-packed'])(
  'any damage to %s gives its 30 rows or an error that names the file',
  async (name) => {
    const bytes = readFileSync(join(SAMPLES, 'parquet', `${name}.parquet`));
    for await (const { at, records } of driver.damage(bytes, Math.ceil(bytes.length / 200) | 1)) {
      expect(records, `byte ${at}`).toHaveLength(30);
    }
  },
);
