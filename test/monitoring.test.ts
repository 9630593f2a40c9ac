import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startHistory } from '@firesteel/ui';
import { createContext, eventLog, SparkContext, TaskContext } from 'firesteel';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryDirectory } from './support/backends.js';
import { bin, root, runProgram, startNode } from './support/programs.js';

const json = async (url) => (await fetch(url)).json();

function linesIn(directory) {
  const [name, ...others] = readdirSync(directory);
  expect(others).toEqual([]);
  const text = readFileSync(join(directory, name), 'utf8');
  return text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}

async function onlyRunIn(directory) {
  const server = await startHistory(directory, { port: 0 });
  onTestFinished(server.stop);
  const [{ runId }] = (await json(`${server.url}/api/v1/runs`)).items;
  return (path) => json(`${server.url}/runs/${runId}/api/v1/${path}`);
}

test('the log holds every event, and shows what the live UI showed', async () => {
  const eventLogDir = join(temporaryDirectory(), 'new', 'logs');
  const events = [];
  const plugins = [{ name: 'recorder', onEvent: (event) => events.push(event) }];
  const appName = '../a b/\n\ud800';
  const sc = await createContext({
    appName,
    master: 'local',
    ui: { port: 0 },
    eventLogDir,
    plugins,
  });
  onTestFinished(() => sc.stop());
  const pairs = sc.range(0, 1000, 1, 500).map((n) => [n % 7, n]);
  await pairs.reduceByKey((a, b) => a + b, 2).collect();
  const routes = ['jobs', 'jobs/0', 'stages/0', 'stages/0/tasks', 'stages/1/timeline'];
  const live = await Promise.all(routes.map((path) => json(`${sc.uiWebUrl}/api/v1/${path}`)));
  await sc.stop();

  expect(readdirSync(eventLogDir)).toEqual([
    expect.stringMatching(/^\d{8}T\d{9}Z-_a_b_-\w+\.jsonl$/),
  ]);
  expect(linesIn(eventLogDir)).toEqual([{ format: 'firesteel-event-log', version: 1 }, ...events]);
  expect(await Promise.all(routes.map(await onlyRunIn(eventLogDir)))).toEqual(live);
});

test('a program that forgets to stop ends, despite an open connection, with a whole log', async () => {
  const eventLogDir = temporaryDirectory();
  const { code, stdout, stderr } = await runProgram(
    `import { once } from 'node:events';
     import { connect } from 'node:net';
     import { createContext } from 'firesteel';
     const sc = await createContext({ master: 'local', ui: true, eventLogDir: process.argv[2] });
     const { hostname, port } = new URL(sc.uiWebUrl);
     const socket = connect(port, hostname);
     await once(socket, 'connect');
     socket.unref();
     console.log(sc.uiWebUrl, await sc.range(10).count());`,
    { args: [eventLogDir] },
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/^http:\/\/127\.0\.0\.1:\d+ /);
  expect(linesIn(eventLogDir).slice(-2)).toMatchObject([
    { type: 'job-ended' },
    { type: 'application-ended' },
  ]);
});

test('a killed program leaves a log that shows where it was', async () => {
  const eventLogDir = temporaryDirectory();
  const { signal } = await runProgram(
    `import { eventLog, SparkContext } from 'firesteel';
     const sc = new SparkContext({ plugins: [eventLog(process.argv[2])] });
     await sc.range(10).count();
     await sc.range(10).map(() => process.kill(process.pid, 'SIGKILL')).count();`,
    { args: [eventLogDir] },
  );
  expect(signal).toBe('SIGKILL');
  const api = await onlyRunIn(eventLogDir);
  expect(await api('application')).toMatchObject({
    status: 'unfinished',
    jobs: { succeeded: 1, unfinished: 1 },
  });
});

test('task events reach the file while their stage still runs', async () => {
  const directory = temporaryDirectory();
  const sc = new SparkContext({ plugins: [eventLog(directory)] });
  const stuck = sc.range(1).mapPartitions(() => {
    const { signal } = TaskContext.get();
    return new Promise((resolve) => signal.addEventListener('abort', () => resolve([])));
  });
  const ending = expect(stuck.count()).rejects.toThrow('stopped');
  await vi.waitFor(() => expect(linesIn(directory).at(-1).type).toBe('task-started'), 60_000);
  await sc.stop();
  await ending;
});

test('when the log cannot grow, it ends with one warning and the program goes on', async () => {
  const directory = temporaryDirectory();
  const program = `import { eventLog, SparkContext } from 'firesteel';
    const sc = new SparkContext({ plugins: [eventLog(process.argv[1])] });
    for (let job = 0; job < 50; job++) await sc.range(3).count();
    await sc.stop();`;
  const node = [process.execPath, '--input-type=module', '-e', program, directory];
  const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 16 && exec "$@"', 'sh', ...node], {
    cwd: root,
    encoding: 'utf8',
  });
  expect(status).toBe(0);
  expect(stderr.match(/The event log .* ends here: EFBIG/g)).toHaveLength(1);
  expect(await (await onlyRunIn(directory))('application')).toMatchObject({ status: 'unfinished' });
});

test('without the UI package, the log works and the ui option names what to install', async () => {
  const directory = temporaryDirectory();
  const scope = join(directory, 'node_modules/@firesteel');
  mkdirSync(scope, { recursive: true });
  cpSync(join(root, 'packages/launcher'), join(scope, 'launcher'), { recursive: true });
  for (const name of ['core', 'connector-local', 'executor-threads']) {
    symlinkSync(join(root, 'packages', name), join(scope, name));
  }
  writeFileSync(
    join(directory, 'program.mjs'),
    `import { createContext } from '@firesteel/launcher';
     const sc = await createContext({ master: 'local', eventLogDir: 'logs' });
     await sc.stop();
     await createContext({ ui: true }).catch((error) => console.log(sc.uiWebUrl, error.code, error.message));`,
  );
  const { stdout } = await startNode(['program.mjs'], {
    cwd: directory,
    env: { ...process.env, NODE_PATH: '' },
  }).ended;
  expect(stdout).toMatch(/undefined.* ERR_MISSING_PACKAGE .*npm install @firesteel\/ui/);
  expect(linesIn(join(directory, 'logs')).at(-1).type).toBe('application-ended');
});

test('bad options are refused, and leave no server behind', async () => {
  const file = join(temporaryDirectory(), 'file');
  writeFileSync(file, '');
  await expect(createContext({ eventLogDir: file })).rejects.toThrow(
    `Cannot write an event log in ${file}`,
  );
  await expect(createContext({ eventLogDir: 'hdfs://logs' })).rejects.toThrow(
    'must be a local path',
  );
  await expect(createContext({ ui: 4040 })).rejects.toThrow('{ port: 4040 }');

  const first = await createContext({ master: 'local', ui: { port: 0 } });
  const ui = { port: Number(new URL(first.uiWebUrl).port) };
  await first.stop();
  await expect(createContext({ ui, maxTaskFailures: 0 })).rejects.toThrow('maxTaskFailures');
  await (await createContext({ master: 'local', ui })).stop();
});

test('two contexts never mix their events in one log', async () => {
  const directory = temporaryDirectory();
  const plugins = [eventLog(directory)];
  const warned = once(process, 'warning');
  const contexts = [new SparkContext({ plugins }), new SparkContext({ plugins })];
  await contexts[1].range(3).count();
  await Promise.all(contexts.map((sc) => sc.stop()));
  expect((await warned)[0].message).toContain('Make one for each');
  expect(linesIn(directory).filter(({ type }) => type === 'job-started')).toEqual([]);
});

test('firesteel history serves a directory until it is interrupted', async () => {
  const { child, ended } = startNode([bin, 'history', 'test-fixtures/event-log', '--port', '0']);
  const [url] = /http:\S+/.exec((await once(child.stdout, 'data'))[0]);
  expect((await json(`${url}/api/v1/runs`)).items).toMatchObject([{ runId: 'v1' }]);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});

test('firesteel history explains itself', async () => {
  const run = (...args) => startNode([bin, 'history', ...args]).ended;
  expect(await run('--help')).toMatchObject({ code: 0, stdout: expect.stringContaining('--port') });
  expect(await run('nowhere')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Cannot list nowhere'),
  });
});

test('formats work beside the UI and the log, whose plugins stay on the driver', async () => {
  const directory = temporaryDirectory();
  const sc = await createContext({ master: 'local', ui: { port: 0 }, eventLogDir: directory });
  onTestFinished(() => sc.stop());
  await sc.parallelize([{ a: 1 }]).saveAsJsonFile(join(directory, 'out'));
  expect(await sc.jsonFile(join(directory, 'out')).collect()).toEqual([{ a: 1 }]);
});
