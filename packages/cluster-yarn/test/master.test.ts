// What needs no YARN. The rest is in tools/interop/yarn.test.ts.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { yarn } from '@firesteel/cluster-yarn';
import { SparkContext } from '@firesteel/core';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf } from '../../../test/support/backends.js';
import { containerEnd } from '../src/master/container-end.js';
import { Containers } from '../src/master/containers.js';
import { answerDigest } from '../src/rpc/digest.js';

const attempt = { application: { id: 7, clusterTimestamp: 1700 }, attempt: 1 };
const container = (id) => ({ id: { attempt, id } });

test("the digest is that of RFC 2831's example", () => {
  const challenge = 'realm="elwood.innosoft.com",nonce="OA6MG9tEQGm2hh",qop="auth",charset=utf-8';
  const login = { user: 'chris', password: 'secret', uri: 'imap/elwood.innosoft.com' };
  const { answer, proof } = answerDigest(challenge, login, 'OA6MHXh6VqTrRk');
  expect(answer).toContain('response=d388dad90d4bbd760a152321f2143af7');
  expect(proof).toBe('rspauth=ea40f60335c427b5527b84dbabcdfffd');
  expect(() => answerDigest('nonce="a",qop="auth-conf"', login)).toThrow(/hadoop.rpc.protection/);
});

test('containers are asked for once, and given back when they are not wanted', () => {
  const containers = new Containers(2 ** 20);
  const counts = (now = 0) => containers.demand(now).asks.map(({ count }) => count);
  for (const id of ['0', '1']) containers.want({ id, cores: 2, memory: 2 ** 30 });
  expect(containers.size).toEqual({ memory: 1025, cores: 2 });
  expect([counts(), counts()]).toEqual([[2], []]);
  containers.drop('0', 0);
  expect(containers.granted(container(1)).id).toBe('1');
  expect(containers.granted(container(2))).toBeUndefined();
  const demand = containers.demand(0);
  expect(demand).toMatchObject({ asks: [{ count: 0 }], release: [{ id: 2 }] });
  containers.unheard(demand);
  expect(containers.demand(0)).toEqual(demand);

  containers.drop('1', 0);
  expect(containers.demand(1).release).toEqual([]);
  expect(containers.demand(60_000).release).toMatchObject([{ id: 1 }]);
  expect(containers.completed(container(1).id)).toBeUndefined();
});

test("a container's end names it as YARN does, and lays no blame for preemption", () => {
  const { id } = container(3 * 2 ** 40 + 12);
  expect(containerEnd({ id, exitStatus: -102, diagnostics: 'By the\nscheduler' }, 'n1')).toEqual({
    reason: 'its container_e03_1700_0007_01_000012 on n1 was preempted: By the scheduler',
    blameless: true,
  });
  expect(containerEnd({ id, exitStatus: -104 }, 'n1').reason).toContain('memoryOverhead');
});

test.each([
  ['a web server', () => {}, /does not speak Hadoop's RPC/],
  ['a closed port', (server) => server.close(), /No YARN ResourceManager answers.*ECONNREFUSED/],
])('%s in the place of the ResourceManager is a clear error', async (_name, prepare, message) => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const address = `127.0.0.1:${server.address().port}`;
  prepare(server);
  const resourceManagers = [{ address, schedulerAddress: address }];
  const sc = new SparkContext({ backend: yarn({ resourceManagers }) });
  onTestFinished(() => sc.stop().then(() => void server.close()));
  expect((await failureOf(sc.range(10).count())).message).toMatch(message);
});
