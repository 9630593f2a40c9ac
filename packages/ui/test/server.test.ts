import { once } from 'node:events';
import { get } from 'node:http';
import { SparkContext } from '@firesteel/core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { serve } from '../src/http/server.js';
import { ui } from '../src/index.js';

async function started(options = {}) {
  const sc = new SparkContext({
    appName: 'embedded',
    plugins: [await ui({ port: 0, ...options })],
  });
  onTestFinished(() => sc.stop());
  const ask = (path, init = {}) => fetch(`${sc.uiWebUrl}/${path}`, init);
  return { sc, ask, api: async (path) => (await ask(`api/v1/${path}`)).json() };
}

test('as a plugin it serves a real run on loopback, and stops with the context', async () => {
  const { sc, ask, api } = await started();
  expect(sc.uiWebUrl).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  const sums = sc
    .range(0, 100, 1, 3)
    .map((n) => [n % 5, n])
    .reduceByKey((a, b) => a + b, 2);
  await sums.count();
  await sums.cache().count();
  await sums.count();
  expect(await api('application')).toMatchObject({
    appName: 'embedded',
    status: 'running',
    jobs: { succeeded: 3 },
    totals: { succeededTasks: 9 },
  });
  expect((await api('jobs/1')).stages).toMatchObject([
    { status: 'skipped' },
    { status: 'succeeded' },
  ]);
  expect((await api('jobs/2')).stages).toMatchObject([
    {
      rdds: [
        { cached: true, callSite: expect.stringContaining('server.test.ts') },
        { cached: false },
      ],
    },
  ]);
  expect((await api('jobs?offset=1&limit=1')).items).toMatchObject([{ jobId: 1 }]);
  expect((await api('storage')).items).toMatchObject([{ cachedPartitions: 2 }]);
  await sc.stop();
  await expect(ask('')).rejects.toThrow('fetch failed');
});

test('everything comes with its type and a strict policy', async () => {
  const { ask } = await started();
  for (const [path, type] of [
    ['', 'text/html'],
    ['style.css', 'text/css'],
    ['live.js', 'text/javascript'],
    ['metrics', 'text/plain; version=0.0.4'],
    ['api/v1/failures', 'application/json'],
    ['nowhere', 'text/plain'],
  ]) {
    const { headers } = await ask(path);
    expect(headers.get('content-type')).toContain(type);
    expect(headers.get('x-content-type-options')).toBe('nosniff');
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'(?!.*unsafe)/);
  }
});

test('a bad request is told what is wrong', async () => {
  const { ask } = await started();
  for (const [path, status, words] of [
    ['jobs?limit=1001', 400, 'limit must be a whole number from 1 to 1000'],
    ['jobs?offset=-1', 400, 'offset must be a whole number'],
    ['jobs?status=done', 400, 'one of running, succeeded'],
    ['jobs?limt=5', 400, 'Did you mean "limit"?'],
    ['jobs/7', 404, 'Job 7 is not known'],
    ['constructor', 404, 'stages/<id>/tasks'],
  ]) {
    const response = await ask(`api/v1/${path}`);
    expect([response.status, await response.json()]).toEqual([
      status,
      { error: expect.stringContaining(words) },
    ]);
  }
  expect((await ask('job')).status).toBe(400);
  expect((await ask('package.json')).status).toBe(404);
  expect((await ask('', { method: 'POST' })).status).toBe(405);
});

test('it answers only to its own names', async () => {
  const { sc } = await started({ allowedHosts: ['Proxy.test'] });
  const statusFor = async (host) => {
    const [response] = await once(get(sc.uiWebUrl, { headers: { host } }), 'response');
    return response.resume().statusCode;
  };
  for (const host of ['localhost:9', 'LOCALHOST', '127.0.0.1:80', '[::1]:4040', 'proxy.test']) {
    expect(await statusFor(host), host).toBe(200);
  }
  for (const host of [
    'other.test',
    'localhost.other.test',
    '127.0.0.1.other.test',
    '[localhost]',
  ]) {
    expect(await statusFor(host), host).toBe(403);
  }
});

test('a usual port that is taken gives way, and one asked for is an error', async () => {
  const { sc } = await started();
  const port = Number(new URL(sc.uiWebUrl).port);
  const next = await serve(
    { name: 'ui', defaultPort: port, background: true, answer: vi.fn() },
    {},
  );
  await next.stop();
  expect(next.url).not.toBe(sc.uiWebUrl);
  await expect(ui({ port })).rejects.toThrow(`cannot listen on port ${port} of 127.0.0.1`);
});

test.each([
  [{ prot: 1 }, 'Did you mean "port"?'],
  [{ port: '4040' }, 'a whole number from 0 to 65535'],
  [{ host: '' }, 'a name or an address'],
  [{ allowedHosts: ['proxy:80'] }, 'host names without ports'],
])('the options %j are refused', async (options, words) => {
  await expect(ui(options)).rejects.toThrow(words);
});
