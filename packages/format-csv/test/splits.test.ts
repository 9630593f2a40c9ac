import { csv } from '@firesteel/format-csv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatBench } from '../../../test/support/files.js';
import { AS_WRITTEN, RowParser } from '../src/row-parser.js';

const { sc, put } = formatBench(csv());
const read = (path, options) => sc.csvFile(path, options).collect();

/** Values that look like rows, and the lone quotes that defeat counting them. */
const value = fc.string({
  unit: fc.constantFrom('"', ',', '\n', '\r', '\r\n', '\\', ' ', 'a', 'é', '😀', '1,2\n'),
  maxLength: 5,
});
const table = fc.record({
  rows: fc.array(fc.tuple(value, value, fc.boolean()), { maxLength: 6 }),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r', '\n\n'),
  escape: fc.constantFrom(undefined, '\\'),
  start: fc.constantFrom('', '\ufeff'),
  header: fc.boolean(),
  ended: fc.boolean(),
});

function print({ rows, lineEnd, escape, start, header, ended }) {
  const quoted = (text) =>
    `"${escape ? text.replace(/["\\]/g, '\\$&') : text.replaceAll('"', '""')}"`;
  const field = (text, bare) => (bare && /^[^ ",\r\n][^,\r\n]*$/.test(text) ? text : quoted(text));
  const lines = rows.map(([a, b, bare]) => `${field(a, bare)},${field(b, bare)}`);
  return start + [...(header ? ['"a\n",b'] : []), ...lines].join(lineEnd) + (ended ? lineEnd : '');
}

test('every split size gives the same rows', async () => {
  await fc.assert(
    fc.asyncProperty(table, fc.integer({ min: 2, max: 30 }), async (table, size) => {
      const path = put(print(table));
      const { header, escape } = table;
      for (const splitSize of [1, size]) {
        const rows = await read(path, { header, escape, splitSize, columns: ['a', 'b'] });
        expect(rows).toEqual(table.rows.map(([a, b]) => ({ a, b })));
      }
    }),
    { numRuns: 40 },
  );
});

test('the parser gives the same rows however the text arrives', () => {
  fc.assert(
    fc.property(table, fc.integer({ min: 1, max: 9 }), (table, step) => {
      const text = print({ ...table, start: '', header: false });
      const parser = new RowParser(
        { separator: ',', quote: '"', backslash: !!table.escape, maxSize: 999 },
        AS_WRITTEN,
      );
      const rows = [];
      for (let at = 0; at < text.length + step; at += step) {
        if (at < text.length) parser.push(text.slice(at, at + step));
        else parser.end();
        while (parser.next()) if (!parser.blank) rows.push(parser.fields.slice(0, parser.count));
      }
      expect(rows).toEqual(table.rows.map(([a, b]) => [a, b]));
      expect(parser.nextLine).toBe(text.match(/[^\r\n]+$|\r\n?|\n/g)?.length ?? 0);
    }),
    { numRuns: 500 },
  );
});

const plain = '1,2\n'.repeat(40_000);
test.each([
  ['a value that holds a whole table', `x,"${plain}"\n${plain}`, 40_001, '1m'],
  ['no quotes for longer than a record may be', `"x",y\n${plain}${plain}"p\nq",r\n`, 80_002, '20k'],
  ['quotes that read well both ways', '",\n",",\n"\n'.repeat(30_000), 30_000, '20k'],
  ['lone quotes within bare values', `5" disk,2\n${plain}"p\n1,2\n",r\n${plain}`, 80_002, '20k'],
])('far from the start of a file with %s', async (_, body, count, maxRecordSize) => {
  const path = put(`a,b\n${body}`);
  const whole = await read(path, { minPartitions: 1, maxRecordSize });
  expect(whole.length).toBe(count);
  expect(JSON.stringify(await read(path, { splitSize: 23_459, maxRecordSize }))).toBe(
    JSON.stringify(whole),
  );
});

test('a quoted value over the limit fails the job in any split', async () => {
  const path = put(`a,b\nx,"${plain}"\n${plain}`);
  for (const splitSize of [50_000, 1_000_000]) {
    const reading = read(path, { splitSize, maxRecordSize: '20k', onBadRecord: 'skip' });
    await expect(reading).rejects.toThrow('a record is longer than 20480 bytes');
  }
});

test('a bad row has the same line, and counts once, for every split size', async () => {
  const content = 'Title\r\na,b\r\n"x\r\ny",1\r\n\r\nshort\r\nz,2';
  const path = put(content);
  for (let splitSize = 1; splitSize < content.length; splitSize += 2) {
    await expect(read(path, { splitSize, skipLines: 1 })).rejects.toThrow(
      `${path}: line 6: the row has 1 field`,
    );
    const badRecords = sc.accumulator(0);
    const rows = await read(path, { splitSize, skipLines: 1, onBadRecord: 'skip', badRecords });
    expect([rows.map((row) => row.b), badRecords.value]).toEqual([['1', '2'], 1]);
  }
});
