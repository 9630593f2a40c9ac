import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { SparkContext, createContext } from 'firesteel';
import { expect, test } from 'vitest';
import { bin, startNode } from '../support/programs.js';
import { project } from './command.js';

/** Sends a signal to a program in the middle of a save, with one part written and one task stuck. */
async function interrupt(signal, { before = '', after = 'await saving' } = {}) {
  const cwd = project({
    'app.mjs': `import { createContext } from 'firesteel';
      ${before}
      const sc = await createContext({ master: 'local[2]', localDir: 'scratch' });
      const done = sc.onEvent(({ status }) => status === 'succeeded' && (done(), console.log('running')));
      const saving = sc.range(0, 2, 1, 2).map((n) => { while (n); return n; }).saveAsTextFile('out/data');
      ${after}`,
  });
  const { child, ended } = startNode([bin, 'submit', 'app.mjs'], { cwd });
  await Promise.race([once(child.stdout, 'data'), ended]);
  const left = () => ['scratch', 'out'].map((name) => readdirSync(join(cwd, name)).length);
  expect(left()).not.toContain(0);
  child.kill(signal);
  return { ...(await ended), left: left() };
}

test.each([
  ['SIGINT', 'await saving'],
  [
    'SIGTERM',
    'await sc.read({ splits: ({ signal }) => new Promise((_, no) => (signal.onabort = no)), read() {} }).count()',
  ],
  ['SIGHUP', 'await saving.catch(() => process.exit(0))'],
])('%s aborts the save, removes scratch files and ends the process', async (signal, after) => {
  expect(await interrupt(signal, { after })).toMatchObject({ signal, stderr: '', left: [0, 0] });
});

test("a program's own handler decides what a signal does", async () => {
  const ended = await interrupt('SIGINT', {
    before: `process.once('SIGINT', () => setImmediate(() => sc.cancelAllJobs()));`,
    after: `console.log(await saving.catch((error) => error.code), await sc.range(3).count());`,
  });
  expect(ended).toMatchObject({ code: 0, stdout: 'running\nERR_CANCELLED 3\n', left: [0, 0] });
});

test('signal-exit, which waits for other handlers to act, is not waited for in turn', async () => {
  const file = JSON.stringify(createRequire(import.meta.url).resolve('signal-exit'));
  const before = `(await import(${file})).default((_, signal) => console.log(signal));`;
  const expected = { signal: 'SIGTERM', stdout: 'running\nSIGTERM\n', left: [0, 0] };
  expect(await interrupt('SIGTERM', { before })).toMatchObject(expected);
});

test('only createContext adds handlers, and they go with the last context', async () => {
  const count = () => process.listenerCount('SIGINT') + process.listenerCount('SIGTERM');
  const before = count();
  const embedded = new SparkContext();
  await embedded.range(1).count();
  expect(count()).toBe(before);
  const [a, b] = await Promise.all([1, 2].map(() => createContext({ master: 'local' })));
  await Promise.all([embedded.stop(), a.stop()]);
  expect(count()).toBe(before + 2);
  await b.stop();
  expect(count()).toBe(before);
});

test('stop waits for a save to remove what it wrote', async () => {
  const sc = new SparkContext();
  const steps = [];
  let stopping;
  sc.onEvent(
    ({ type }) =>
      type === 'job-started' && (stopping = sc.stop().then(() => steps.push('stopped'))),
  );
  const abort = () =>
    new Promise((resolve) => setTimeout(resolve, 50)).then(() => steps.push('aborted'));
  const saving = sc.range(1).write({ begin() {}, write() {}, commit() {}, abort });
  await expect(saving).rejects.toMatchObject({ code: 'ERR_STOPPED' });
  await stopping;
  expect(steps).toEqual(['aborted', 'stopped']);
});
