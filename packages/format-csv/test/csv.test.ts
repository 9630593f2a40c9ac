import { gzipSync } from 'node:zlib';
import { PreciseDate } from '@firesteel/core';
import { csv } from '@firesteel/format-csv';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatBench } from '../../../test/support/files.js';

const { sc, conforms, newPath, put, textOf } = formatBench(csv());
const read = (content, options = {}) => sc.csvFile(put(content), options).collect();
async function save(records, options = {}) {
  const path = newPath();
  await sc.parallelize(records, 1).saveAsCsvFile(path, options);
  return path;
}

describe('conformance', () =>
  conforms({
    records: Array.from({ length: 100 }, (_, id) => ({ id, text: `é,"${id}"\r\n${id},b` })),
    detects: 'nothing',
    reading: { types: { id: 'integer' } },
  }));

describe('files as people save them', () => {
  const clean = 'name,city\nZoë,"Köln, DE"\nAnn,Oslo\n';
  const semicolons = 'name;city\nZoë;Köln, DE\nAnn;Oslo\n';

  test.each([
    ['a mark and CRLF', `\ufeff${clean.replaceAll('\n', '\r\n')}`],
    ['UTF-16 with tabs', Buffer.from(`\ufeff${semicolons.replaceAll(';', '\t')}`, 'utf16le')],
    ['a code page', Buffer.from(clean, 'latin1'), { encoding: 'windows-1252' }],
    ['gzip', gzipSync(clean), { compression: 'gzip' }],
    ['semicolons', semicolons],
    ['bars', semicolons.replaceAll(';', '|')],
    ['a separator outside ASCII', semicolons.replaceAll(';', '§'), { separator: '§' }],
    ["Excel's sep= line", `sep=:\r\n${semicolons.replaceAll(';', ':')}`],
    ['empty rows', `\n,\n${clean.replace('Ann', ' \n,\nAnn')},\n\n`],
    ['separators at line ends', clean.replaceAll('\n', ',,\n')],
    ['spaces after separators', 'name, city\nZoë, "Köln, DE" \nAnn, Oslo'],
    ['a title with a stray quote', `"Q3\n\n${clean}`, { skipLines: 1 }],
    ['other quotes', clean.replaceAll('"', "'"), { quote: "'" }],
  ])('%s', async (_, content, options = {}) => {
    expect(await read(content, { splitSize: 7, ...options })).toEqual([
      { name: 'Zoë', city: 'Köln, DE' },
      { name: 'Ann', city: 'Oslo' },
    ]);
  });

  test.each([
    [`Report\n\n${clean}`, '{ skipLines: 2 }'],
    [`Report\n${semicolons}`, '{ skipLines: 1 }'],
    [`Report, Q3, 2026\n\n${clean}`, '{ skipLines: 2 }'],
    ['Report, Q3\nname;price\ntea;1,5\njam;2,5\n', '{ skipLines: 1 }'],
    ['Exported,today\nBy,me\na,b,c\n1,2,3\n4,5,6\n', '{ skipLines: 2 }'],
    [`Report,\n,\n${clean}`, '{ skipLines: 2 }'],
    ['Who,,Where\nfirst,last,city\na,b,c\n', '{ skipLines: 1 }'],
    ['item;price, EUR\ntea;1,5\n', 'both "," and ";" could be its separator'],
    ['a,b,a\n1,2,3\n', 'two columns named "a"'],
    ['a,b\n1,"open\n2,3\n', 'line 2: a quote is never closed'],
    ['"a,b\n1,2\n', 'a quote that is never closed'],
    ['a,b\n1,"x\n2,"y"\n', 'line 2: text follows a closing quote'],
    [Buffer.from(clean, 'latin1'), 'not valid UTF-8'],
  ])('are refused with the cause, even when skipping (%#)', async (content, cause) => {
    await expect(read(content, { onBadRecord: 'skip' })).rejects.toThrow(cause);
  });
});

test.each([
  ['', {}, []],
  ['a,b\n', {}, []],
  ['a,b,\n1,2\n1,2\n', {}, Array(2).fill({ a: '1', b: '2' })],
  ['a,b\nbad\n1,x;y\n1,x;y\n', { onBadRecord: 'skip' }, Array(2).fill({ a: '1', b: 'x;y' })],
  ['name\nAnn\n""\n', {}, [{ name: 'Ann' }, { name: '' }]],
  [',a\n0,007\n', {}, [{ _c0: '0', a: '007' }]],
  ['1,2\n', { header: false }, [{ _c0: '1', _c1: '2' }]],
  ['a,b\n x ,"\n', { quote: false }, [{ a: ' x ', b: '"' }]],
  ['a,b\nNA,"NA"\n', { nullValue: 'NA' }, [{ a: null, b: 'NA' }]],
  ['a;b\n1,5;x\n', { types: { a: 'number' }, decimal: ',' }, [{ a: 1.5, b: 'x' }]],
])('reads %j with %j', async (content, options, rows) => {
  expect(await read(content, options)).toEqual(rows);
});

test('column names are data', async () => {
  const path = put('__proto__,"""});throw 1//",constructor\n1,2,3\n');
  expect(
    await sc
      .csvFile(path)
      .map((row) => Object.entries(row).join(' '))
      .collect(),
  ).toEqual(['__proto__,1 "});throw 1//,2 constructor,3']);
});

describe('column types', () => {
  const convert = async (type, text) =>
    (await read(`a;b\n${text};x\n`, { types: { a: type } }))[0].a;

  test.each([
    ['number', ' -1.5e3 ', -1500],
    ['number', '-inf', -Infinity],
    ['number', '', null],
    ['integer', '12.0', 12],
    ['bigint', '9007199254740993', 9007199254740993n],
    ['boolean', 'FALSE', false],
    ['date', '2024/02/29', new Date('2024-02-29T00:00Z')],
    ['date', '2024-02-01 09:30', new Date('2024-02-01T09:30Z')],
    ['date', '1970-01-01T01:00:00.001234+0100', new PreciseDate(1, 234_000)],
  ])('%s reads %j', async (type, text, value) => {
    expect(await convert(type, text)).toStrictEqual(value);
  });

  test.each([
    ['number', '0x10', 'is not a number'],
    ['number', '1,5', "{ decimal: ',' }"],
    ['number', '1.234', 'could mean thousands'],
    ['number', '9007199254740993', "'bigint'"],
    ['integer', '9007199254740993', "'bigint'"],
    ['integer', '1.000', 'is not an integer'],
    ['boolean', 'maybe', 'line 2: the column "a" has "maybe"'],
    ['date', '01/02/2024', 'is not an ISO date'],
    ['date', '2023-02-29', 'does not exist'],
    ['float', '1', 'The type of the column a must be'],
  ])('%s refuses %j', async (type, text, cause) => {
    await expect(convert(type, text)).rejects.toThrow(cause);
  });

  test('must name a column that exists', async () => {
    await expect(read('Age\n1\n', { types: { age: 'number' } })).rejects.toThrow(
      'its columns are ["Age"]',
    );
  });
});

describe('writing', () => {
  test('any text reads back as it was', async () => {
    const text = fc.string({ unit: fc.constantFrom(...'",;|\t\r\n\\ \ufeffaé'), maxLength: 4 });
    const rows = fc
      .integer({ min: 1, max: 3 })
      .chain((width) => fc.array(fc.tuple(...Array(width).fill(text)), { minLength: 1 }));
    await fc.assert(
      fc.asyncProperty(
        rows,
        fc.constantFrom(undefined, '\\'),
        fc.constantFrom(',', ';'),
        async (rows, escape, separator) => {
          const read = await sc
            .csvFile(await save(rows, { escape, separator, header: false }), {
              header: false,
              escape,
            })
            .collect();
          expect(read.map(Object.values)).toEqual(rows);
        },
      ),
      { numRuns: 60 },
    );
  });

  test('arrays get a header, so that no part loses its first row to one', async () => {
    const path = newPath();
    await sc.parallelize(Object.entries({ a: 1, b: 2 }), 3).saveAsCsvFile(path);
    expect(await sc.csvFile(path).collect()).toEqual([
      { _c0: 'a', _c1: '1' },
      { _c0: 'b', _c1: '2' },
    ]);
  });

  test('takes its columns from the records', async () => {
    const records = [
      { a: 1n, b: new Date(0) },
      { c: [1, 'x'], a: '' },
      { a: null },
      { a: Buffer.from('hi') },
    ];
    expect(textOf(await save(records))).toBe(
      'a,b,c\n1,1970-01-01T00:00:00.000Z,\n"",,"[1,""x""]"\n"",,\naGk=,,\n',
    );
  });

  test('for Excel, with formulas kept from running', async () => {
    const options = {
      columns: ['=a', 'b'],
      escapeFormulas: true,
      byteOrderMark: true,
      lineEnd: '\r\n',
    };
    const path = await save(
      [
        ['=1+1', -1],
        [' @x', '-1'],
        ['\tx', 'a=b'],
      ],
      options,
    );
    expect(textOf(path)).toBe(`\ufeff'=a,b\r\n'=1+1,-1\r\n' @x,'-1\r\n"'\tx",a=b\r\n`);
  });

  test.each([
    [[...Array(1000).fill({ a: 1 }), { a: 1, late: 2 }], 'the property "late"'],
    [[[1, 2], [1]], 'a record has 1 values'],
    [[{ a: 1 }, [1]], 'some records are arrays'],
    [['text'], 'not of type String'],
    [[new Map()], 'not of type Map'],
  ])('drops nothing in silence (%#)', async (records, cause) => {
    await expect(save(records)).rejects.toThrow(cause);
  });
});
