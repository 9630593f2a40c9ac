import { expect, test } from 'vitest';
import { firesteel } from './command.js';

const files = {
  'node_modules/shout/package.json': '{ "name": "shout", "type": "module", "main": "index.js" }',
  'node_modules/shout/index.js': 'export default (text) => text.toUpperCase() + "!";',
  'node_modules/twice/index.js': 'module.exports = (n) => n * 2;',
  'setup.js': 'const loaded = 5;\nloaded * 2',
};

/** Each input, with what it prints. */
const dialogue = [
  ['sc', 'SparkContext (firesteel on local[2])'],
  ['sc.range(3).cache()', expect.stringMatching(/^RDD 0 \(range at input-2:1:\d+, MEMORY_ONLY\)$/)],
  ['_.count()', '3'],
  ['const k = await sc.range(10).count()'],
  ['function f(n) {\n\n  return g(n) * k;\n}'],
  ['const g = (n) => n + 1, before = sc.range(2).map(f)'],
  ['const k = 100; const g = (n) => n + 2'],
  ['[await before.collect(), await sc.range(2).map(f).collect()]', '[ [ 10, 20 ], [ 200, 300 ] ]'],
  ['class P { constructor(x) { this.x = x } size() { return this.x } }'],
  ['const old = new P(1)'],
  ['class P { constructor(x) { this.x = x } size() { return -this.x } }'],
  ['const mixed = sc.parallelize([old, new P(2)], 1)\n  // a comment\n  .repartition(1)'],
  ['await mixed.map((p) => p.size()).collect()', '[ 1, -2 ]'],
  ['(await mixed.collect()).map((p) => p instanceof P)', '[ false, true ]'],
  ['const key = () => ({ at: new Date(0), ids: [1n], bytes: Uint8Array.of(1) })'],
  ['const pairs = sc.parallelize([[key(), new Set([1])], [key(), new Set([2])]], 2)'],
  [
    'await pairs.reduceByKey((a, b) => new Set([...a, ...b])).values().collect()',
    '[ Set(2) { 1, 2 } ]',
  ],
  [`import shout from 'shout'; import { sep as s } from 'node:path'; const two = require('twice')`],
  [`await sc.range(1, 2).map((n) => shout('a' + s + two(n))).first()`, `'A/2!'`],
  [`import { setTimeout } from 'node:timers/promises'; const process = (n) => -n, Map = 1`],
  ['await sc.range(1, 2).mapAsync((n) => setTimeout(1, process(n + Map))).first()', '-2'],
  ['let calls = 0; const call = () => ++calls'],
  ['const seen = () => calls'],
  ['await sc.range(0, 2, 1, 1).map(() => (call(), seen())).collect()', '[ 1, 2 ]'],
  ['await sc.range(0, 2, 1, 2).map(() => TaskContext.get().partitionId).collect()', '[ 0, 1 ]'],
  [`await sc.range(1).foreach(() => console.log('from a task'))`, 'from a task'],
  ['{ a: 1,\n b: StorageLevel.DISK_ONLY.name }', `{ a: 1, b: 'DISK_ONLY' }`],
  ['if (false) { var v = 1 }\nelse { var v = hoisted() } function hoisted() { return 4 }'],
  ['let k; [v, k]', '[ 4, undefined ]'],
  ['.load setup.js', '10'],
  ['.exit'],
  ['"never"'],
];

test('piped input runs in order, with closures over what was typed', async () => {
  const input = dialogue.map(([typed]) => typed).join('\n');
  const ended = await firesteel(['shell', '--master', 'local[2]'], { input, files });
  expect(ended.stderr.replace(/.*(`calls` is assigned|--trace-warnings).*\n/g, '')).toBe('');
  expect(ended.stdout.trimEnd().split('\n')).toEqual(dialogue.flatMap((step) => step.slice(1)));
  expect(ended.code).toBe(0);
});

test('errors are reported, the shell goes on, and the exit code tells of them', async () => {
  const input = `const n = await sc.range(1).map(() => { throw new RangeError('bad record') }).count()
    _error.cause.name
    n
    1 +* 2
    import { nothing } from 'node:path'
    void Promise.reject(new Error('unheard')); void setInterval(() => {}, 1000)
    await sc.range(3).count()
    function unfinished() {`;
  const { code, stdout, stderr } = await firesteel(['shell', '--master', 'local'], { input });
  expect({ code, stdout }).toEqual({ code: 1, stdout: `'RangeError'\n3\n` });
  expect(stderr).toMatch(
    /Caused by: RangeError: bad record.*n is not defined.*SyntaxError.*no export named 'nothing'.*unheard.*SyntaxError/s,
  );
  expect(stderr).not.toMatch(/\/dist\/|node:internal/);
});
