import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, startNode } from '../support/programs.js';

async function linesOf(example) {
  const { code, stdout, stderr } = await startNode([`examples/${example}.js`]).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trimEnd().split('\n');
}

const numbersIn = (line) => line.match(/-?[\d.]+/g).map(Number);
const near = (numbers, digits) => numbers.map((number) => expect.closeTo(number, digits));

test('log mining', async () => {
  expect(await linesOf('log-mining')).toEqual([
    '6 errors, 2 unreadable lines',
    '3 in database',
    '2 in web',
    '1 in payments',
    'last timeout at 2024-03-01T09:03:05Z: gateway timed out after 5000 ms',
  ]);
});

test('average by key', async () => {
  expect(await linesOf('average-by-key')).toEqual(['Cairo 24', 'Lima 19.5', 'Oslo 1']);
});

test('joins', async () => {
  expect(await linesOf('joins')).toEqual([
    'revenue: lamp,100 rope,60 tent,180',
    'unsold: stove',
    'deliveries: rope to Bergen, tent to Graz, rope to Graz, lamp to Bergen',
  ]);
});

test("PageRank's ranks solve its equation", async () => {
  const ranks = new Map(
    (await linesOf('page-rank')).map((line) => [line.split(' ')[0], numbersIn(line)[0]]),
  );
  const lines = readFileSync(join(root, 'examples/data/links.txt'), 'utf8').trim().split('\n');
  const edges = [...new Set(lines)].map((line) => line.split(' '));
  const share = (page) => ranks.get(page) / edges.filter(([source]) => source === page).length;
  expect([...ranks.keys()]).toEqual(['docs', 'home', 'api', 'blog', 'orphan']);
  for (const [page, rank] of ranks) {
    const received = edges.reduce(
      (sum, [source, target]) => sum + (target === page ? share(source) : 0),
      0,
    );
    expect(rank).toBeCloseTo(0.15 + 0.85 * received, 2);
  }
});

test('k-means finds the centres of the clouds', async () => {
  expect((await linesOf('k-means')).flatMap(numbersIn)).toEqual(near([0, 0, 5, 8, 10, 0], 2));
});

test('logistic regression finds the weights behind the labels', async () => {
  const [weights, [accuracy]] = (await linesOf('logistic-regression')).map(numbersIn);
  expect(weights).toEqual(near([0.5, 2, -1], 1));
  expect(accuracy).toBeGreaterThan(0.8);
});
