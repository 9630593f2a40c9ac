// Whole programs, against the stand-in for the API server.
import { DelegatingManager } from '@firesteel/executor-cluster/internal/delegate';
import { createContext } from 'firesteel';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually, failureOf, recordEvents } from '../../../test/support/backends.js';
import { runProgram } from '../../../test/support/programs.js';
import { refusal, startApiServer, writeKubeconfig } from './stand-in/api-server.js';
import { containerIs } from './stand-in/kubelet.js';

async function onStandIn(api, options = {}, appName = 'test') {
  const cluster = { ...api.options, ...options };
  const sc = await createContext({ master: `k8s://${api.url}`, appName, cluster, progress: false });
  onTestFinished(() => sc.stop());
  const events = recordEvents(sc);
  const told = (pattern) => eventually(() => JSON.stringify(events.all)).toMatch(pattern);
  const added = (count) => eventually(() => events.of('executor-added').length).toBe(count);
  return { sc, told, added };
}

const sums = (sc) =>
  sc
    .range(0, 6000, 1, 4)
    .map((x) => [x % 2, x])
    .reduceByKey((a, b) => a + b, 2)
    .values()
    .sum();

const podOf = (api, id) => api.names().find((name) => name.endsWith(`-exec-${id}`));

test("pods run a job, keep text and the secret apart, and belong to the driver's pod", async () => {
  const api = await startApiServer();
  api.objects.pods.set('driver', { metadata: { name: 'driver', uid: 'uid-1' } });
  const TEXT = '$(FIRESTEEL_HOSTNAME) $$ $ "é"';
  const options = { executors: 2, driverPod: 'driver', executorEnv: { TEXT } };
  const { sc, added } = await onStandIn(api, options, 'Übersicht: Q3/2026 ✓');
  await added(2);
  expect(await sums(sc)).toBe(17_997_000);
  expect(
    await sc
      .range(1)
      .map(() => process.env.TEXT)
      .first(),
  ).toBe(TEXT);

  const [secret] = api.objects.secrets.values();
  const pod = api.objects.pods.get(podOf(api, 0));
  expect(pod.metadata.name).toMatch(/^ubersicht-q3-2026-\w{10}-exec-0$/);
  expect(pod.spec.automountServiceAccountToken).toBe(false);
  expect(secret.stringData.FIRESTEEL_EXECUTOR_SECRET).toHaveLength(64);
  expect(JSON.stringify(pod)).not.toContain(secret.stringData.FIRESTEEL_EXECUTOR_SECRET);
  const owners = [{ apiVersion: 'v1', kind: 'Pod', name: 'driver', uid: 'uid-1' }];
  expect(pod.metadata.ownerReferences).toEqual(owners);
  expect(secret.metadata.ownerReferences).toEqual(owners);
  await sc.stop();
  expect(api.names()).toEqual(['driver']);
});

test('ended pods are explained and replaced, also across a cut watch and a 410', async () => {
  const api = await startApiServer();
  const { sc, told, added } = await onStandIn(api);
  await added(1);
  // The next pods have no process, so only the API can tell of their ends.
  api.stuck = { phase: 'Pending' };
  const terminated = { exitCode: 137, reason: 'OOMKilled' };
  api.setStatus(podOf(api, 0), containerIs('Failed', { terminated }));
  await told(/exec-0 went over its memory \(OOMKilled\)/);
  await eventually(() => podOf(api, 1)).toBeDefined();

  // The change is missed, the next watch is told 410, and only a new list shows it.
  api.intercept = (action, serve) => {
    if (action !== 'watch pods') return serve();
    api.intercept = (_action, serve) => serve();
    api.delete('pods', podOf(api, 1));
    api.oldest = api.history.length;
    return serve();
  };
  await eventually(() => api.watches.size).toBe(1);
  for (const watch of api.watches) watch.cut();

  await eventually(() => podOf(api, 2)).toBeDefined();
  api.stuck = undefined;
  api.setStatus(podOf(api, 2), { phase: 'Failed', reason: 'Evicted', message: 'Low on memory' });
  expect(await sums(sc)).toBe(17_997_000);
  await eventually(() => [...api.objects.pods.keys()]).toEqual([podOf(api, 3)]);
});

test('lost answers, throttling and a full quota make no duplicate and leave nothing', async () => {
  const api = await startApiServer();
  const lost = (serve) => (serve(), 'cut');
  const faults = {
    'create secrets': [lost],
    'create pods': [() => refusal(403, 'Forbidden', 'exceeded quota: cpu'), lost],
    'delete pods': [() => refusal(429, 'TooManyRequests', 'slow down')],
  };
  api.intercept = (action, serve) => faults[action]?.shift()?.(serve) ?? serve();
  const { sc } = await onStandIn(api);
  expect(await sums(sc)).toBe(17_997_000);
  await sc.stop();
  expect(Object.values(faults).flat()).toEqual([]);
  expect([api.processes.size, api.names()]).toEqual([1, []]);
});

test.each([
  ['forgets to stop', ''],
  ['is killed', "process.kill(process.pid, 'SIGKILL')"],
])('nothing is left of a program outside the cluster that %s', async (_name, ending) => {
  const api = await startApiServer();
  const options = { master: `k8s://${api.url}`, cluster: api.options };
  const { stdout } = await runProgram(`
    import { createContext } from 'firesteel';
    const sc = await createContext(${JSON.stringify(options)});
    console.log(await sc.range(100).count() + ' rows');
    ${ending}`);
  expect(stdout).toBe('100 rows\n');
  expect(api.history[0].object.metadata.ownerReferences).toMatchObject([{ kind: 'Secret' }]);
  await eventually(() => api.names()).toEqual([]);
});

const waiting = { reason: 'ImagePullBackOff', message: 'Back-off pulling image "nope"' };

test.each([
  ['no rights', { namespace: 'other' }, /cannot list resource "pods".*rbac\.yaml/],
  ['a wrong token', { token: 'wrong' }, /status 401.*Check the credentials/],
  ['a bad label', { labels: { team: 'a b' } }, /is invalid: metadata\.labels/],
  ['no such image', { stuck: containerIs('Pending', { waiting }) }, /ImagePullBackOff.*"nope"/],
])('an application that cannot run says why: %s', async (_name, given, message) => {
  const api = await startApiServer();
  const { token, stuck, ...options } = given;
  api.stuck = stuck;
  const kubeconfig = writeKubeconfig({ test: api.url }, token);
  const { sc } = await onStandIn(api, { ...options, kubeconfig });
  expect((await failureOf(sc.range(10).count())).message).toMatch(message);
  await sc.stop();
  expect(api.names()).toEqual([]);
});

test('pods that are never scheduled are explained when the time is up', async () => {
  const api = await startApiServer();
  const condition = { type: 'PodScheduled', status: 'False', message: '0/3 nodes are available' };
  api.stuck = { phase: 'Pending', conditions: [condition] };
  const start = vi.spyOn(DelegatingManager.prototype, 'start');
  const intervals = vi.spyOn(globalThis, 'setInterval');
  onTestFinished(() => vi.restoreAllMocks());
  const { sc } = await onStandIn(api, { startTimeout: 990_000 });
  const failure = failureOf(sc.range(10).count());
  await eventually(() => start.mock.contexts[0]?.obstacle()).toBeDefined();
  // The timeout counts ten steps, which the test takes for it.
  const [step] = intervals.mock.calls.find(([, period]) => period === 99_000);
  for (let count = 0; count < 10; count++) step();
  expect((await failure).message).toMatch(/is pending \(0\/3 nodes are available\)/);
});
