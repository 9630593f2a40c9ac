import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../../test/support/backends.js';
import { replay } from '../src/history/log-reader.js';
import { answer } from '../src/http/routes.js';
import { startHistory } from '../src/index.js';
import { PAGES } from './script.js';

const sample = readFileSync(
  new URL('../../../test-fixtures/event-log/v1.jsonl', import.meta.url),
  'utf8',
);
const lines = sample.split('\n');
const lineOf = (words) => lines.findIndex((line) => line.includes(words));
const changed = (at, change) => lines.with(at, change(lines[at])).join('\n');

function directoryWith(logs) {
  const directory = temporaryDirectory();
  for (const [runId, text] of Object.entries(logs))
    writeFileSync(join(directory, `${runId}.jsonl`), text);
  return directory;
}

async function history(logs) {
  const directory = directoryWith(logs);
  const server = await startHistory(directory, { port: 0 });
  onTestFinished(server.stop);
  const ask = (path) => fetch(`${server.url}/${path}`);
  return { directory, ask, json: async (path) => (await ask(path)).json() };
}

test('the sample of version 1 is shown in full', async () => {
  const { ask, json } = await history({ v1: sample });
  const api = (path) => json(`runs/v1/api/v1/${path}`);
  expect(await api('application')).toMatchObject({
    appName: 'word count',
    status: 'finished',
    jobs: { succeeded: 5, failed: 1, running: 0, unfinished: 0 },
    lostExecutorCount: 1,
  });
  expect((await api('stages/0')).distributions.shuffleBytesWritten.maxPartition).toBe(0);
  expect((await api('stages/1')).totals.spilledBytes).toBe(732_090 + 745_082 + 737_214);
  expect((await api('jobs/1')).stages[0].rdds[0]).toMatchObject({
    name: 'reduceByKey',
    cached: true,
  });
  expect(await api('jobs/2')).toMatchObject({ skippedStages: 1 });
  expect(await api('failures')).toMatchObject({
    jobs: { items: [{ jobId: 3, error: { stack: expect.stringContaining('file:///app/') } }] },
    tasks: [
      { status: 'executor-lost' },
      { count: 4, message: expect.stringContaining('word-1234') },
    ],
    warnings: [{ message: expect.stringContaining('`seen`') }],
  });
  for (const path of [
    ...PAGES.filter((it) => it !== 'rdd?id=0'),
    'rdd?id=3',
    'metrics',
    'style.css',
  ]) {
    expect((await ask(`runs/v1/${path}`)).status, path).toBe(200);
  }
  expect((await ask('runs/v1')).url).toMatch(/\/runs\/v1\/$/);
});

test('a log that is cut off anywhere is shown as unfinished', async () => {
  const path = join(directoryWith({}), 'cut.jsonl');
  const bytes = Buffer.from(sample);
  const cuts = fc.integer({ min: lines[0].length + 1, max: bytes.length - 1 });
  await fc.assert(
    fc.asyncProperty(cuts, async (length) => {
      writeFileSync(path, bytes.subarray(0, length));
      const app = await replay(path);
      const show = (route, id = undefined) =>
        answer(app, route, new URLSearchParams(id === undefined ? {} : { id })).body;
      expect(show('')).toContain('This log has no end');
      const pages = [
        ...[...app.jobs.byId.keys()].map((id) => show('job', id)),
        ...[...app.jobs.stages.keys()].map((id) => show('stage', id)),
      ];
      expect(pages.join()).not.toMatch(/badge (running|queued|pending)|NaN|undefined/);
    }),
    { numRuns: 30, examples: [[lines[0].length + 1], [bytes.length - 1]] },
  );
});

const task = lineOf('task-ended');
test.each([
  ['half a line', changed(task, (it) => it.slice(0, 50)), `line ${task + 1}: it is not JSON`],
  ['an empty line', changed(task, () => ''), `line ${task + 1}: it is not JSON`],
  ['no event', changed(task, () => 'null'), `line ${task + 1}: it is no event`],
  [
    'bad UTF-8',
    Buffer.from(
      changed(1, (it) => it.replace('word', 'w\xf6rd')),
      'latin1',
    ),
    'line 2: it is not JSON in UTF-8',
  ],
  [
    'a wrong field',
    changed(task, (it) => it.replace('"runTime"', '"runtime"')),
    'metrics.runTime of the task-ended event',
  ],
  [
    'a wrong field within a list',
    changed(lineOf('job-started'), (it) => it.replace('"rddId":1', '"rddId":"1"')),
    'stages[0].rdds[1].rddId',
  ],
  ['no start', lines.toSpliced(1, 1).join('\n'), 'line 2: application-started must be the first'],
  [
    'more after the end',
    `${sample}${lines[2]}\n`,
    `line ${lines.length}: it follows application-ended`,
  ],
  [
    'a newer version',
    changed(0, (it) => it.replace('1', '2')),
    'has version 2, and this release reads up to version 1',
  ],
  ['other JSON', '{"a":1}\n', 'is no Firesteel event log'],
  ['nothing', '', 'is no Firesteel event log'],
])('a log with %s is refused', async (_, text, words) => {
  const path = join(directoryWith({ run: text }), 'run.jsonl');
  const error = await replay(path).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'ERR_BAD_INPUT', message: expect.stringContaining(words) });
  expect(error.message).toContain(path);
});

test('events and fields of later releases are passed over, however long', async () => {
  const later = JSON.stringify({ type: 'constructor', time: 1, text: 'é'.repeat(200_000) });
  const text = changed(task, (line) => `${later}\n${line.replace('{', '{"later":[],')}`);
  const directory = directoryWith({ plain: sample, later: text });
  expect((await replay(join(directory, 'later.jsonl'))).totals).toEqual(
    (await replay(join(directory, 'plain.jsonl'))).totals,
  );
});

test('a bad log spoils neither the list nor the other runs', async () => {
  const odd = 'c <b> 100% #?';
  const { directory, ask, json } = await history({
    a: changed(task, () => '{'),
    b: changed(0, (line) => line.replace('1', '9')),
    [odd]: sample,
  });
  mkdirSync(join(directory, 'd.jsonl'));
  writeFileSync(join(directory, 'notes.txt'), '');
  expect((await json('api/v1/runs')).items).toMatchObject([
    { runId: 'd', status: 'unreadable' },
    { runId: odd, status: 'finished', appName: 'word count', master: 'local[2]' },
    { runId: 'b', status: 'unreadable', error: expect.stringContaining('version 9') },
    { runId: 'a' },
  ]);
  const page = await (await ask('')).text();
  expect(page).not.toContain('<b>');
  expect((await ask(/href="(runs\/c[^"]+)"/.exec(page)[1])).status).toBe(200);
  const damaged = await ask('runs/a/');
  expect([damaged.status, await damaged.text()]).toEqual([
    422,
    expect.stringContaining(`a.jsonl is damaged at line ${task + 1}`),
  ]);
  expect((await ask(`runs/${encodeURIComponent(`./${odd}`)}/`)).status).toBe(404);
});

test('a log that grows is read again', async () => {
  const cut = sample.indexOf('task-ended');
  const { directory, json } = await history({ run: sample.slice(0, cut) });
  const states = async () => [
    (await json('api/v1/runs')).items[0].status,
    (await json('runs/run/api/v1/jobs/0')).status,
    (await json('runs/run/api/v1/stages/0/tasks')).items[0].status,
  ];
  expect(await states()).toEqual(['unfinished', 'unfinished', 'unfinished']);
  appendFileSync(join(directory, 'run.jsonl'), sample.slice(cut));
  expect(await states()).toEqual(['finished', 'succeeded', 'succeeded']);
});
