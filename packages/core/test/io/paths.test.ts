import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileInputFormat } from '../../src/io/file-input.js';
import { escapeGlob, expandBraces, NamePattern } from '../../src/io/paths/glob.js';
import { benchWith, ROOT } from './memory-store.js';

const benchOf = (names) => benchWith(Object.fromEntries(names.map((name) => [name, 'x'])));

/** The files that paths select, where `@` stands for the root. */
function select(bench, paths, options = {}, reader = {}) {
  const full = [paths].flat().map((path) => path.replaceAll('@', `${ROOT}/`));
  const read = (file) => [[file.path.slice(ROOT.length + 1)]];
  return bench.read(fileInputFormat(full, options, { name: 'test', read, ...reader }));
}

const TREE = [
  ...['a/1.txt', 'a/2.txt', 'a/3.log', 'a/_SUCCESS', 'a/.1.crc', 'a/_temporary/4.txt'],
  ...[
    'b/5.txt',
    'b/c/6.txt',
    'b/c/d.txt/7.txt',
    'odd/x1',
    'odd/x[1]',
    'odd/x,y',
    'odd/x*',
    'odd/😀',
  ],
  ...['r[1],2/8.txt'],
];

test.each([
  ['@a', 'a/1.txt a/2.txt a/3.log'],
  ['@a/*', 'a/1.txt a/2.txt a/3.log'],
  ['@a/?.txt', 'a/1.txt a/2.txt'],
  ['@a/[2-3].*', 'a/2.txt a/3.log'],
  ['@a/[^2].*', 'a/1.txt a/3.log'],
  ['@a/[!12].*', 'a/3.log'],
  ['@{a/{1,3},b/5,missing}.*', 'a/1.txt a/3.log b/5.txt'],
  ['@a/{1.txt,*.txt}', 'a/1.txt a/2.txt'],
  ['@b/5.txt,@a/{1,2}.txt', 'b/5.txt a/1.txt a/2.txt'],
  [['@b/5.txt', '@b/5.txt'], 'b/5.txt b/5.txt'],
  ['@[a]', 'a/1.txt a/2.txt a/3.log'],
  ['@*/5.txt', 'b/5.txt'],
  ['@a/**', 'a/1.txt a/2.txt a/3.log'],
  ['@b/**', 'b/5.txt b/c/6.txt b/c/d.txt/7.txt'],
  ['@b/**/*', 'b/5.txt b/c/6.txt b/c/d.txt/7.txt'],
  ['@b/**/*.txt', 'b/5.txt b/c/6.txt b/c/d.txt/7.txt'],
  ['@**/**/6.txt', 'b/c/6.txt'],
  ['@a/_SUCCESS', 'a/_SUCCESS'],
  ['@a/.*', 'a/.1.crc'],
  ['@odd/x[1]', 'odd/x[1]'],
  ['@odd/x\\[?\\]', 'odd/x[1]'],
  ['@odd/x*', 'odd/x*'],
  ['@odd/x\\*', 'odd/x*'],
  ['@odd/x,y', 'odd/x,y'],
  ['@odd/?', 'odd/😀'],
  ['@odd/x[1],@odd/x1', 'odd/x[1] odd/x1'],
  ['@r[1],2/*.txt', 'r[1],2/8.txt'],
])('%s', async (paths, expected) => {
  expect((await select(await benchOf(TREE), paths)).join(' ')).toBe(expected);
});

test.each(['@missing', '@a/*.csv', '@a/*/4.txt', '@a,@missing', '@a/{1', '@a/[', '@a/1.txt/*'])(
  '%s is not found',
  async (path) => {
    await expect(select(await benchOf(TREE), path)).rejects.toMatchObject({
      code: 'ERR_PATH_NOT_FOUND',
    });
  },
);

test('a directory within a directory is read on request, and never dropped', async () => {
  const bench = await benchOf(TREE);
  await expect(select(bench, '@b')).rejects.toThrow(/holds the directory .*b\/c.*recursive/);
  await expect(select(bench, '@b/*')).rejects.toThrow(/holds the directory .*d.txt/);
  const all = ['b/5.txt', 'b/c/6.txt', 'b/c/d.txt/7.txt'];
  expect(await select(bench, '@b', { recursive: true })).toEqual(all);
  expect(await select(bench, '@b/**/[c67]*', { recursive: true })).toEqual(all.slice(1));
});

test('a narrow glob lists only its prefix', async () => {
  const bench = await benchOf(['logs/2025-01/a', 'logs/2026-01/a', 'logs/2026-01/b', 'other/a']);
  expect(await select(bench, '@logs/2026-*/a')).toEqual(['logs/2026-01/a']);
  expect(bench.store.calls.filter(([call]) => call === 'list')).toEqual([
    ['list', `${ROOT}/logs`, '2026-'],
  ]);
});

test('key=value directories below the given path reach the format', async () => {
  const bench = await benchOf([
    'v=0/t/_k=a%2Fb%C3%A9/y=__HIVE_DEFAULT_PARTITION__/f=1',
    'v=0/t/_k=100%/y=2/f',
  ]);
  const reader = { partitionDirectories: true, read: (file) => [[file.partitionValues]] };
  const values = [
    { _k: '100%', y: '2' },
    { _k: 'a/bé', y: null },
  ];
  expect(await select(bench, '@v=0/t', {}, reader)).toEqual(values);
  expect(await select(bench, '@v=0/t/*/y=2', {}, reader)).toEqual([values[0]]);
  await expect(select(bench, '@v=0/t')).rejects.toThrow(/recursive/);
});

test('a name pattern agrees with a regular expression', () => {
  const pieces = {
    a: 'a',
    b: 'b',
    '*': '.*',
    '?': '.',
    '[a-b]': '[a-b]',
    '[^a]': '[^a]',
    '\\*': '\\*',
  };
  const name = fc.string({ unit: fc.constantFrom('a', 'b', '*', '😀'), maxLength: 5 });
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...Object.keys(pieces)), { maxLength: 5 }),
      name,
      (glob, text) => {
        const slow = new RegExp(`^${glob.map((piece) => pieces[piece]).join('')}$`, 'u');
        expect(new NamePattern(glob.join('')).matches(text)).toBe(slow.test(text));
      },
    ),
    { numRuns: 2000 },
  );
});

test('an escaped name is its own only expansion', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a*?[]{},\\') }), (name) => {
      const [only, ...others] = expandBraces(escapeGlob(name));
      expect([new NamePattern(only), others]).toMatchObject([
        { isLiteral: true, prefix: name },
        [],
      ]);
    }),
  );
});

test('patterns that would take for ever do not', () => {
  expect(new NamePattern(`${'*a'.repeat(40)}b`).matches('a'.repeat(250))).toBe(false);
  expect(() => expandBraces('{a,b}'.repeat(40))).toThrow(/more than 10000 alternatives/);
});
