// Jobs on a real YARN with two ResourceManagers, whose masters expire after a few seconds.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createContext, TaskContext } from 'firesteel';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { failureOf, recordEvents } from '../../test/support/backends.js';
import { runProgram } from '../../test/support/programs.js';
import { startHdfs } from './peers/hdfs.js';
import { startYarn } from './peers/yarn.js';

const eventually = (read) => expect.poll(read, { timeout: 120_000, interval: 200 });

/** What a shell, or YARN's own expansions, would change. */
const HOSTILE = `it's "$(touch made)" \`id\` $HOME {{PWD}} <LOG_DIR> <CPS> \\ é\nline`;

let yarn;
beforeAll(async () => void (yarn = await startYarn()));
afterAll(() => yarn?.stop());
afterEach(() => vi.unstubAllEnvs());

const clusterOptions = (more) => ({
  confDir: yarn.confDir,
  nodePath: process.execPath,
  executors: 1,
  ...more,
});

async function onYarn(appName, options = {}, contextOptions = {}) {
  const sc = await createContext({
    ...{ master: 'yarn', appName, executorMemory: '256m', progress: false },
    cluster: clusterOptions(options),
    ...contextOptions,
  });
  onTestFinished(() => sc.stop());
  return sc;
}

const application = (name) => yarn.state().applications.find((each) => each.name === name);

async function expectEnded(name, expected) {
  await eventually(() => application(name)).toMatchObject(expected);
  await eventually(() => yarn.state().containers).toBe(0);
}

/** YARN removes the files of earlier applications in its own time. */
function contentOf(path) {
  try {
    return readFileSync(path);
  } catch (error) {
    if (error.code === 'ENOENT') return '';
    throw error;
  }
}

const filesThatHold = (text) =>
  readdirSync(yarn.directory, { recursive: true, withFileTypes: true })
    .filter((file) => file.isFile())
    .filter((file) => contentOf(join(file.parentPath, file.name)).includes(text))
    .map((file) => file.name);

test('a job reads HDFS, survives a killed container, and outlives the expiry of masters', async () => {
  const { root, confDir, stop } = await startHdfs();
  onTestFinished(stop);
  vi.stubEnv('HADOOP_CONF_DIR', confDir);
  const sc = await onYarn('words', { executors: 2 });
  const events = recordEvents(sc);
  const lines = sc.range(0, 60_000, 1, 2).map((n) => `every word${n % 3} line${n}`);
  await lines.saveAsTextFile(`${root}/yarn/text`);
  await eventually(() => events.of('executor-added').length).toBe(2);
  expect(yarn.state().containers).toBe(2);

  const counts = sc
    .textFile('hdfs:///yarn/text', 4)
    .flatMap((line) => line.split(' ').slice(0, 2))
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b, 2);
  const expected = { every: 60_000, word0: 20_000, word1: 20_000, word2: 20_000 };
  const killing = counts.mapPartitionsWithIndex((index, records) => {
    const first = TaskContext.get().executorId.match(/^[01]\./);
    if (index === 0 && first && TaskContext.get().attemptNumber === 0) {
      process.kill(process.pid, 'SIGKILL');
    }
    return records;
  });
  expect(Object.fromEntries(await killing.collect())).toEqual(expected);
  await eventually(() => JSON.stringify(events.all)).toMatch(
    /container_\w+ on localhost exited with status 137/,
  );
  await eventually(() => events.of('executor-added').length).toBeGreaterThan(2);

  // YARN looks for silent masters three times in each period. The driver is blocked throughout.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2 * yarn.masterExpiry);
  expect(application('words').state).toBe('RUNNING');
  expect(Object.fromEntries(await counts.collect())).toEqual(expected);
  await eventually(() => yarn.state().containers).toBe(2);
  await sc.stop();
  await expectEnded('words', { state: 'FINISHED', status: 'SUCCEEDED' });
});

test('text stays text, and the secret is only in the credentials', async () => {
  const sc = await onYarn(HOSTILE, { user: 'etl', queue: 'reports', executorEnv: { HOSTILE } });
  const seen = await sc
    .range(0, 1, 1, 1)
    .map(() => ({
      text: process.env.HOSTILE,
      environment: readFileSync('/proc/self/environ', 'utf8'),
      command: readFileSync('/proc/self/cmdline', 'utf8'),
    }))
    .first();
  expect(seen.text).toBe(HOSTILE);
  await eventually(() => application(HOSTILE)?.user).toBe('etl');
  expect(application(HOSTILE).queue).toMatch(/reports$/);

  const [, secret] = /FIRESTEEL_EXECUTOR_SECRET=(\w{64})/.exec(seen.environment);
  const [, script] = /FIRESTEEL_SCRIPT="(.*)"/.exec(
    readFileSync(join(/\0PWD=([^\0]*)/.exec(seen.environment)[1], 'launch_container.sh'), 'utf8'),
  );
  expect(seen.command + atob(script)).not.toContain(secret);
  expect(filesThatHold(secret)).toEqual([]);
  const holders = filesThatHold(btoa(secret));
  expect(holders).toContain('container_tokens');
  expect(holders.filter((name) => !name.endsWith('tokens'))).toEqual([]);
  await sc.stop();
  await expectEnded(HOSTILE, { status: 'SUCCEEDED' });
});

test.each([
  ['forgets to stop', '', { status: 'SUCCEEDED' }],
  [
    'throws',
    'throw new Error()',
    { status: 'FAILED', diagnostics: 'The driver exited with code 1.' },
  ],
  [
    'is killed',
    "process.kill(process.pid, 'SIGKILL')",
    { status: 'FAILED', diagnostics: 'The driver was killed.' },
  ],
])('nothing is left of a program that %s', async (appName, ending, expected) => {
  const options = { master: 'yarn', appName, executorMemory: '256m', cluster: clusterOptions() };
  const { stdout } = await runProgram(`
    import { createContext } from 'firesteel';
    const sc = await createContext(${JSON.stringify(options)});
    console.log(await sc.range(100).count() + ' rows');
    ${ending}`);
  expect(stdout).toBe('100 rows\n');
  await expectEnded(appName, { state: 'FINISHED', ...expected });
});

test.each([
  ['no such queue', { queue: 'nope' }, /application_\d+_\d+ was refused: .*unknown queue: nope/],
  ['too large', { memoryOverhead: '8g' }, /Invalid resource request.*memoryOverhead/s],
  [
    'no room',
    { queue: 'full', startTimeout: 10_000 },
    /full has been given no container of \d+ MB/,
  ],
  ['no Node', { nodePath: '/no/$node' }, /set the cluster option nodePath.*\/no\/\$node/],
])('an application that cannot run says why: %s', async (name, options, message) => {
  const sc = await onYarn(name, options);
  expect((await failureOf(sc.range(10).count())).message).toMatch(message);
  await sc.stop();
  await expectEnded(name, { state: expect.stringMatching(/FINISHED|FAILED/) });
});

test('an application that is killed fails its jobs with the diagnostics', async () => {
  const sc = await onYarn('doomed');
  await sc.range(10).count();
  const failure = failureOf(sc.range(10).foreach(() => sleep(300_000)));
  await eventually(() => application('doomed')).toBeDefined();
  yarn.kill(application('doomed').id);
  expect((await failure).message).toMatch(/application_\d+_\d+ was killed: .*killed by user/);
  await expectEnded('doomed', { state: 'KILLED' });
});

test('containers outlive a failover, and the new ResourceManager replaces them', async () => {
  const sc = await onYarn('failover');
  const pid = () =>
    sc
      .range(0, 1, 1, 1)
      .map(() => process.pid)
      .first();
  const before = await pid();
  await yarn.failOver();
  await eventually(() => application('failover')?.state).toBe('RUNNING');
  expect(await pid()).toBe(before);
  process.kill(before, 'SIGKILL');
  await eventually(pid).not.toBe(before);
  await sc.stop();
  await expectEnded('failover', { state: 'FINISHED', status: 'SUCCEEDED' });
});
