import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parquet } from '@firesteel/format-parquet';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatDriver, peerSamples, PUBLIC_FILES, SAMPLES } from '../../../tools/format-driver.js';
import { editFooter } from './footer-editing.js';

const driver = await formatDriver(parquet());

describe('row groups and columns', async () => {
  const rows = Array.from({ length: 4000 }, (_, id) => ({
    id,
    text: `${id}`.padEnd(200),
    s: { a: id, b: -id },
  }));
  const path = await driver.save([rows], { rowGroupSize: 1000, compression: 'none' });
  async function bytesRead(options) {
    driver.requests.length = 0;
    const read = await driver.read(path, options);
    return { read, bytes: driver.requests.reduce((sum, { start, end }) => sum + end - start, 0) };
  }
  const all = (await bytesRead({})).bytes;

  test('splits follow row groups, and none is empty', async () => {
    const lengths = async (minPartitions) =>
      (await driver.readSplits(path, { minPartitions })).map((split) => split.length);
    expect(await lengths(2)).toEqual([2000, 2000]);
    expect(await lengths(4)).toEqual([1000, 1000, 1000, 1000]);
    expect(await lengths(50)).toEqual([1000, 1000, 1000, 1000]);
  });

  test('only the selected columns are read, in the order given', async () => {
    const { read, bytes } = await bytesRead({ columns: ['s.b', 'id'] });
    expect(JSON.stringify(read[1])).toBe('{"s":{"b":-1},"id":1}');
    expect(bytes).toBeLessThan(all / 4);
    expect(await driver.read(path, { columns: [] })).toEqual(rows.map(() => ({})));
  });

  test('only the row groups that may match are read', async () => {
    const { read, bytes } = await bytesRead({
      filter: { id: { gte: 1998 }, 's.b': { gt: -2000 } },
    });
    expect(read).toEqual(rows.slice(1998, 2000));
    expect(bytes).toBeLessThan(all / 2.5);
    expect(await driver.read(path, { filter: { id: 7 }, columns: ['s.a'] })).toEqual([
      { s: { a: 7 } },
    ]);
  });

  test.each([
    [{ columns: ['idd'] }, /no column 'idd'. The columns are: 'id', 'text', 's'/],
    [{ columns: 'id' }, /must be an array/],
    [{ filter: { id: { neq: 1 } } }, /no option "neq"/],
    [{ filter: { id: '1' } }, /type of the column 'id'/],
    [{ filter: { id: undefined } }, /eq cannot be undefined/],
    [{ filter: { s: 1 } }, /'s' is a struct/],
    [{ filter: (row) => row.id }, /must be an object/],
  ])('refuses %o', async (options, message) => {
    await expect(driver.read(path, options)).rejects.toThrow(message);
  });
});

/** The filter's meaning, written the obvious way. */
function matches(value, operator, operand, key = (x) => x) {
  const equal = (a, b) =>
    a === b || (a !== null && b !== null && Object.is(order(a, b), 0)) || Object.is(a, b);
  const order = (a, b) => {
    const [x, y] = [key(a), key(b)];
    return Buffer.isBuffer(x) ? Buffer.compare(x, y) : x < y ? -1 : x > y ? 1 : x === y ? 0 : NaN;
  };
  if (operator === 'in') return operand.some((item) => equal(value, item));
  if (operator === 'eq') return equal(value, operand);
  if (value === null) return false;
  if (operator === 'ne') return !equal(value, operand);
  const sign = order(value, operand);
  return { lt: sign < 0, lte: sign <= 0, gt: sign > 0, gte: sign >= 0 }[operator];
}

const LONG = 'x'.repeat(63);
test.each([
  ['double', [NaN, -0, 0, -1, 2.5, Infinity]],
  ['uint32', [0, 1, 2 ** 31, 2 ** 32 - 1]],
  ['uint64', [0n, 2n ** 63n, 2n ** 64n - 1n]],
  ['int64', [-1n, 2n ** 53n, 2n ** 53n + 1n]],
  ['boolean', [true, false]],
  ['string', ['', 'z', 'é', '\uffff', '😀', `${LONG}😀a`, `${LONG}😀b`, `${LONG}ab`], Buffer.from],
  ['binary', [[], [1], [128], Array(70).fill(255)].map((bytes) => Buffer.from(bytes))],
  ['decimal(30,2)', ['-2.56', '-0.01', '1.28', '10.00', '9.00'], Number],
  ['timestamp', [new Date(-1), new Date(0), new Date(1e15)], Number],
])('a filter on %s keeps exactly the rows that match', async (type, pool, key) => {
  const value = fc.constantFrom(...pool);
  const rows = fc.sample(fc.option(value, { freq: 4 }), 60).map((v, id) => ({ id, v }));
  const path = await driver.save([rows], { schema: { id: 'int32', v: type }, rowGroupSize: 2 });
  const conditions = fc.oneof(
    fc.tuple(fc.constantFrom('lt', 'lte', 'gt', 'gte'), value),
    fc.tuple(fc.constantFrom('eq', 'ne'), fc.option(value)),
    fc.tuple(fc.constant('in'), fc.array(fc.option(value), { maxLength: 3 })),
  );
  await fc.assert(
    fc.asyncProperty(conditions, async ([operator, operand]) => {
      const read = await driver.read(path, { filter: { v: { [operator]: operand } } });
      assert.deepEqual(
        read,
        rows.filter(({ v }) => matches(v, operator, operand, key)),
      );
    }),
    { numRuns: 25 },
  );
});

async function expectEveryValueFound(path, rows) {
  for (const column of Object.keys(rows[0])) {
    for (const value of new Set(rows.slice(0, 12).map((row) => row[column]))) {
      const found = await driver.read(path, { filter: { [column]: value }, columns: [column] });
      expect(found.length, `${column} = ${value}`).toBeGreaterThan(0);
    }
  }
}

test("no value is lost by pyarrow's statistics, for any type", async () => {
  const [name, rows] = peerSamples('parquet').find(([name]) =>
    name.startsWith('scalars-dictionary'),
  );
  await expectEveryValueFound(join(SAMPLES, 'parquet', name), rows);
});

test
  .skipIf(!existsSync(PUBLIC_FILES))
  .each([
    'nan_in_stats',
    'floating_orders_nan_count',
    'float16_zeros_and_nans',
    'binary_truncated_min_max',
    'fixed_length_decimal',
    'alltypes_plain',
  ])('no value is lost by the statistics of the public file %s', async (name) => {
  const path = join(PUBLIC_FILES, 'parquet', `${name}.parquet`);
  await expectEveryValueFound(path, await driver.read(path));
});

test('bounds in the old signed order, or in an unknown one, skip no text', async () => {
  const bytes = await driver.encode([{ v: 'a' }, { v: 'é' }]);
  const wrong = { min: Buffer.from('é'), max: Buffer.from('a') };
  const statistics = (footer) => footer.field_4[0].field_1[0].field_3;
  const old = editFooter(bytes, (footer) => {
    statistics(footer).field_12 = { field_1: wrong.max, field_2: wrong.min };
  });
  const unknown = editFooter(bytes, (footer) => {
    statistics(footer).field_12 = { field_5: wrong.max, field_6: wrong.min };
    footer.field_7 = [{ field_9: {} }];
  });
  for (const file of [old, unknown])
    expect(await driver.decode(file, { filter: { v: 'é' } })).toEqual([{ v: 'é' }]);
});

describe('key=value directories', async () => {
  const root = driver.path();
  const directories = [
    'year=2023/day=2023-05-01/zip=007',
    'year=2024/day=2024-01-01/zip=a%2Fb',
    'year=2024/day=__HIVE_DEFAULT_PARTITION__/zip=1',
  ];
  for (const [id, directory] of directories.entries())
    await driver.save([[{ id }]], {}, join(root, directory));

  test('become typed columns', async () => {
    expect(await driver.read(root)).toEqual([
      { id: 0, year: 2023, day: new Date('2023-05-01'), zip: '007' },
      { id: 1, year: 2024, day: new Date('2024-01-01'), zip: 'a/b' },
      { id: 2, year: 2024, day: null, zip: '1' },
    ]);
    const [first] = await driver.read(root, {
      columns: ['day', 'year'],
      inferPartitionTypes: false,
    });
    expect(first).toEqual({ day: '2023-05-01', year: '2023' });
  });

  test.each(['inferPartitionTypes', 'binaryAsString'])('%s is true or false', async (name) => {
    await expect(async () => driver.read(root, { [name]: 'false' })).rejects.toThrow(
      `${name} must be true or false`,
    );
  });

  test('are not opened if the filter rules them out', async () => {
    driver.requests.length = 0;
    const filter = { year: { gt: 2023 }, day: { gte: '2020-01-01' } };
    expect(await driver.read(root, { filter, columns: ['id'] })).toEqual([{ id: 1 }]);
    expect(driver.requests.every(({ path }) => path.includes(directories[1]))).toBe(true);
  });
});
