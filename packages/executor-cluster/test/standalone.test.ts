import { readdirSync } from 'node:fs';
import { SparkContext } from '@firesteel/core';
import { standalone, startMaster, startWorker } from '@firesteel/executor-cluster';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, recordEvents, temporaryDirectory } from '../../../test/support/backends.js';
import { isRunning, sums, SUMS } from './processes.js';
import { recordingProxy } from './recording-proxy.js';

const secret = 'the secret of this test';

async function master(port = 0) {
  const log = [];
  const started = await startMaster({ port, secret, log: (line) => log.push(line) });
  onTestFinished(started.stop);
  return { ...started, log, port: Number(new URL(started.url).port) };
}

async function worker(url, cores = 1) {
  const [log, workDir] = [[], temporaryDirectory()];
  const started = startWorker(url, {
    secret,
    cores,
    memory: '8g',
    workDir,
    log: (it) => log.push(it),
  });
  onTestFinished(started.stop);
  await eventually(() => log.join()).toMatch(/Joined/);
  const pids = () => [...log.join().matchAll(/as process (\d+)/g)].map(([, pid]) => Number(pid));
  return { ...started, log, workDir, pids };
}

async function application(url, options = {}) {
  const sc = new SparkContext({ backend: await standalone(url, { secret, ...options }) });
  onTestFinished(() => sc.stop());
  const events = recordEvents(sc);
  const live = () => events.of('executor-added').length - events.of('executor-lost').length;
  return {
    sc,
    events,
    live,
    works: async () => expect(new Map(await sums(sc).collect())).toEqual(SUMS),
  };
}

test('two applications share a cluster, and leave nothing when they stop', async () => {
  const { url } = await master();
  const machine = await worker(url, 2);
  const first = await application(url);
  await eventually(first.live).toBe(2);
  const second = await application(url);
  await Promise.all([first.works(), second.works()]);
  expect([first.live(), second.live()]).toEqual([1, 1]);
  await Promise.all([first.sc.stop(), second.sc.stop()]);
  await eventually(() => machine.pids().filter(isRunning)).toEqual([]);
  await eventually(() => readdirSync(machine.workDir)).toEqual(['packages']);
});

test('an application outlives its executor, its master and its worker', async () => {
  const first = await master();
  const machine = await worker(first.url);
  const { events, works } = await application(first.url, { executors: 1 });
  await works();
  await first.stop();
  await works();
  process.kill(machine.pids()[0], 'SIGKILL');
  await master(first.port);
  await works();
  expect(machine.pids()).toHaveLength(2);
  const spare = await worker(first.url);
  await machine.stop();
  await works();
  expect([spare.pids().length, events.of('executor-lost').length]).toEqual([1, 2]);
});

test('a launch, with its secret, does not reach a worker in the clear', async () => {
  const { url, port } = await master();
  const proxy = await recordingProxy({ host: '127.0.0.1', port });
  const machine = await worker(`firesteel://127.0.0.1:${proxy.address.port}`);
  await application(url);
  await eventually(machine.pids).toHaveLength(1);
  expect(proxy.all().length).toBeGreaterThan(5000);
  expect(proxy.all().includes('FIRESTEEL_EXECUTOR_SECRET')).toBe(false);
});

test('a wrong or weak secret, a bad URL and a missing master are named', async () => {
  const { url, log, stop } = await master();
  const wrong = { secret: 'not the secret of this test' };
  await expect(standalone(url, wrong)).rejects.toThrow(/its secret is not the same/);
  const refused = startWorker(url, { ...wrong, workDir: temporaryDirectory() });
  await expect(refused.ended).rejects.toThrow(/its secret is not the same/);
  expect(log.filter((line) => /Dropped/.test(line))).toHaveLength(2);
  expect(log.join()).not.toContain('of this test');
  await expect(standalone(url, { secret: 'short' })).rejects.toThrow(/^(?!.*short).*at least 16/);
  await expect(standalone(url, { secretFile: `${temporaryDirectory()}/none` })).rejects.toThrow(
    /none \(ENOENT/,
  );
  await expect(standalone('firesteel://hidden@host', { secret })).rejects.toThrow(
    /'firesteel:\/\/…@host'/,
  );
  await stop();
  await expect(standalone(url, { secret })).rejects.toThrow(/Is `firesteel master` running/);
});
