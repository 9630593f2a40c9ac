import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { avro } from '@firesteel/format-avro';
import { formatChecks } from '@firesteel/testkit';
import { describe, expect, test } from 'vitest';
import { formatDriver, peerSamples, PUBLIC_FILES, SAMPLES } from '../../../tools/format-driver.js';
import { AVRO_SCHEMA, sampleRows } from '../../../tools/interop/formats/samples.js';

const driver = await formatDriver(avro());

describe.each([
  [{ schema: AVRO_SCHEMA }, 'cuts'],
  [{ compression: 'snappy' }, 'cuts'],
])('with %#', (options, detects) => {
  for (const { name, run } of formatChecks(driver.target(sampleRows(1000), options, detects)))
    test(name, run);
});

test.each(peerSamples('avro'))('reads %s as fastavro does', async (name, records) => {
  const path = join(SAMPLES, 'avro', name);
  assert.deepEqual(await driver.read(path), records);
  assert.deepEqual(await driver.read(path, { minPartitions: 40 }), records);
});

const publicFiles = join(PUBLIC_FILES, 'avro');
test.skipIf(!existsSync(publicFiles))(`the public files in ${publicFiles}`, async () => {
  const lines = readFileSync(join(publicFiles, 'weather.json'), 'utf8').trim().split('\n');
  const names = readdirSync(publicFiles).filter((name) => name.endsWith('.avro'));
  expect(names.length).toBeGreaterThan(3);
  for (const name of names) {
    const records = await driver.read(join(publicFiles, name), { int64: 'number' });
    expect(records).toEqual(lines.map((line) => JSON.parse(line)));
  }
});

function long(value) {
  const bytes = [];
  let rest = value < 0 ? -2n * BigInt(value) - 1n : 2n * BigInt(value);
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return [...bytes, Number(rest)];
}
const sized = (text) => [...long(Buffer.byteLength(text)), ...Buffer.from(text)];
const SYNC = Array.from({ length: 16 }, (_, i) => 200 + i);

/** A container made by hand. Each block is `[count, bytes, stated size]`. */
function file(schema, blocks, codec = 'null') {
  const entries = ['avro.schema', JSON.stringify(schema), 'avro.codec', codec].flatMap(sized);
  const body = blocks.flatMap(([count, bytes, size = bytes.length]) => [
    ...long(count),
    ...long(size),
    ...bytes,
    ...SYNC,
  ]);
  return Buffer.from([...Buffer.from('Obj\x01'), ...long(2), ...entries, 0, ...SYNC, ...body]);
}

test('a zero-byte file and a part with no rows have no records', async () => {
  expect(await driver.decode(Buffer.alloc(0))).toEqual([]);
  expect(await driver.roundTrip([])).toEqual([]);
});

test('an empty block in the middle ends nothing, wherever the splits fall', async () => {
  const bytes = file('int', [
    [1, [2]],
    [0, []],
    [2, [4, 6]],
    [0, []],
  ]);
  for (const splitSize of [1, 2, 15, 16, 17, 1000]) {
    expect(await driver.decode(bytes, { splitSize })).toEqual([1, 2, 3]);
  }
});

test('a file cut anywhere but between blocks is an error', async () => {
  const bytes = file('int', [
    [1, [2]],
    [2, [4, 6]],
  ]);
  const whole = [file('int', []).length, file('int', [[1, [2]]]).length];
  for (let length = 1; length < bytes.length; length++) {
    if (whole.includes(length)) continue;
    await expect(driver.decode(bytes.subarray(0, length), { minPartitions: 3 })).rejects.toThrow(
      /sample.*cut off/,
    );
  }
});

test('reads arrays whose runs state their sizes', async () => {
  const bytes = [...long(-2), ...long(2), 2, 4, ...long(1), 6, 0];
  expect(await driver.decode(file({ type: 'array', items: 'int' }, [[1, bytes]]))).toEqual([
    [1, 2, 3],
  ]);
});

const array = (items) => ({ type: 'array', items });
const loop = { type: 'record', name: 'Loop', fields: [{ name: 'next', type: 'Loop' }] };
const doubling = Array.from({ length: 50 }).reduce(
  (inner, _, i) => ({
    type: 'record',
    name: `R${i + 1}`,
    fields: [
      { name: 'a', type: inner },
      { name: 'b', type: `R${i}` },
    ],
  }),
  { type: 'record', name: 'R0', fields: [] },
);

test.each([
  ['a block size', file('int', [[1, [2], 2 ** 40]]), /needs 1099511627776 bytes/],
  ['a negative block size', file('int', [[1, [2], -1]]), /negative length/],
  ['a count of records', file('int', [[2 ** 40, [2]]]), /items are claimed/],
  ['too low a count', file('int', [[1, [2, 2]]]), /more than its count/],
  ['a count of nulls', file('null', [[2 ** 60, []]]), /take no bytes/],
  ['a count of items', file(array('int'), [[1, long(2 ** 30)]]), /items are claimed/],
  ['a count of null items', file(array('null'), [[1, long(2 ** 30)]]), /take no bytes/],
  ['a string length', file('string', [[1, long(2 ** 30)]]), /asks for 1073741824 bytes/],
  ['a union index', file(['null', 'int'], [[1, [4]]]), /no member number 2/],
  ['an endless long', file('long', [[1, Array(11).fill(255)]]), /more than 64 bits/],
  ['a wide int', file('int', [[1, long(2 ** 31)]]), /too large for an int/],
  ['a boolean', file('boolean', [[1, [2]]]), /not a boolean/],
  ['text', file('string', [[1, [2, 255]]]), /not UTF-8/],
  ['a record that holds itself', file(loop, [[1, [0]]]), /nested more than 500/],
  ['records that double from no bytes', file(doubling, [[1, []]]), /take no bytes/],
  ['a codec', file('int', [], 'lzo'), /codec 'lzo' is unknown/],
  ['a schema', file({ type: 'Missing' }, []), /'Missing' is not defined/],
  ['the magic', Buffer.from('{"a": 1}'), /not an Avro container/],
])('refuses %s', async (_, bytes, message) => {
  const error = await driver.decode(bytes).catch((error) => error);
  expect(error.message).toMatch(message);
  expect(error.message).toContain(driver.path('sample'));
});

test("snappy's checksum keeps any changed byte of a block from changing a record", async () => {
  const records = ['alpha', 'beta', 'gamma'];
  const bytes = await driver.encode(records, { compression: 'snappy' });
  for await (const changed of driver.damage(bytes)) expect(changed.records).toEqual(records);
});

test('any damage gives records or an error that names the file', async () => {
  const bytes = await driver.encode(sampleRows(4), { schema: AVRO_SCHEMA, compression: 'none' });
  for await (const { records } of driver.damage(bytes, 3)) expect(records).toHaveLength(4);
});
