import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { complete } from '../src/shell/completion.js';
import { Evaluator } from '../src/shell/evaluator.js';
import { InputReader } from '../src/shell/input-reader.js';
import { isIncomplete } from '../src/shell/syntax.js';

test.each(['f(', 'x =>', 'rdd.', '`a', '/* a', '{ a: 1, b: [', 'if (x) { // why', 'try {}'])(
  '%s waits for more',
  (source) => expect(isIncomplete(source)).toBe(true),
);

test.each([
  '',
  '// a',
  '{ a: 1, b: 2 }',
  '{ f(); }',
  `'open`,
  '1 +* 2',
  ')',
  'await x',
  'try {} 1',
])('%s is run or refused at once', (source) => expect(isIncomplete(source)).toBe(false));

test.each([
  [
    ['const { a, b: [c = 2, ...d] } = { a: 1, b: [] }', '[a, c, d]'],
    [1, 2, []],
  ],
  [['const a = 1\nclass B {}\n[a].length'], 1],
  [['const a = 1\nfunction b() {}\n[a].length'], 1],
  [['let x = 1\nfunction b() {}\n[x].length; x'], 1],
  [
    ['function a() { return b() } function b() { return 1 }', 'function b() { return 2 }', 'a()'],
    2,
  ],
  [['const n = 1', 'const n = n + 1', 'n // why'], 2],
  [
    ['for (let i = 0; i < 2; i++) var last = i', '[typeof i, last]'],
    ['undefined', 1],
  ],
  [
    ['export const a = 1\nexport function b() { return a }\nexport class C {}', '[b(), C.name]'],
    [1, 'C'],
  ],
  [['const JSON = 1', 'globalThis.JSON.stringify(JSON)'], '1'],
  [['let p; p = new Promise(() => {})', 'p instanceof Promise'], true],
])('%j gives %j', async (inputs, expected) => {
  const evaluator = new Evaluator({});
  let value;
  for (const input of inputs) [value] = await evaluator.evaluate(input);
  expect(value).toEqual(expected);
});

test.each([
  ['export default 1', /export can only stand before a declaration/],
  ['import.meta.url', /has no import.meta/],
])('%s is refused for what it is', (input, message) =>
  expect(new Evaluator({}).evaluate(input)).rejects.toThrow(message),
);

test('completion follows names, takes a call for an RDD, and runs nothing', () => {
  const explode = () => expect.unreachable();
  const variables = {
    words: ['a'],
    explode,
    box: {
      inner: { size: 1 },
      get job() {
        return explode();
      },
    },
  };
  expect(complete('f(wor', variables)).toEqual([['words'], 'wor']);
  expect(complete('words.flatM', variables)).toEqual([['flatMap'], 'flatM']);
  expect(complete('box?.inner.', variables)).toEqual([['size'], '']);
  expect(complete('Math.fl', variables)).toEqual([['floor'], 'fl']);
  expect(complete('box.job.', variables)).toEqual([[], '']);
  expect(complete('explode().flatMapV', variables)).toEqual([['flatMapValues'], 'flatMapV']);
});

test.each([
  ['a terminal that closes drops', true, undefined],
  ['a pipe that ends runs', false, 'unentered()'],
])('%s its last line, if that has no Enter', async (_name, isTTY, last) => {
  const stdin = Object.assign(new PassThrough(), { isTTY });
  vi.spyOn(process, 'stdin', 'get').mockReturnValue(stdin);
  vi.stubEnv('FIRESTEEL_HISTORY', '');
  onTestFinished(() => void vi.restoreAllMocks().unstubAllEnvs());
  const reader = new InputReader(vi.fn(), vi.fn());
  stdin.end('entered()\nunentered()');
  expect([await reader.read(), await reader.read()]).toEqual(['entered()', last]);
});
