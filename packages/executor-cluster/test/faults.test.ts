import { connect } from 'node:net';
import { readdirSync } from 'node:fs';
import { TaskContext } from '@firesteel/core';
import { localCluster } from '@firesteel/executor-cluster';
import { expect, test } from 'vitest';
import { eventually, failureOf } from '../../../test/support/backends.js';
import { addressOfStore } from '../src/executor/protocol.js';
import { dial } from '../src/wire/endpoints.js';
import { isRunning, managed, sums, SUMS } from './processes.js';

/** Short, so that these tests are, but long enough for a busy machine. */
const heartbeatTimeout = 2000;

const assignmentOf = ({ env }) => JSON.parse(atob(env.FIRESTEEL_EXECUTOR));
const block = (milliseconds) =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);

test("only a killed process's map output is recomputed, and its files go", async () => {
  const { sc, events, added, children, localDir } = managed({ tls: true });
  await added(2);
  const rdd = sums(sc);
  await rdd.count();
  const mapsOn = (id) =>
    events.of('task-ended').filter((it) => it.stageId === mapStage && it.executorId === id).length;
  const mapStage = events.of('task-ended')[0].stageId;
  const [lostMaps, before] = [mapsOn('0.1'), events.of('task-ended').length];
  process.kill(children.get('0').pid, 'SIGKILL');
  await added(3);
  expect(new Map(await rdd.collect())).toEqual(SUMS);
  expect(events.of('task-ended').length - before).toBe(lostMaps + 3);
  expect(events.of('executor-lost')).toMatchObject([{ executorId: '0.1' }]);
  await eventually(() => readdirSync(localDir)).toHaveLength(2);
});

test('a process with several threads costs a task one failure when it dies', async () => {
  const options = { executors: 1, executorCores: 3 };
  const { sc, events, added } = managed(options, {}, { maxTaskFailures: 2 });
  await added(3);
  const fatal = () => TaskContext.get().attemptNumber || process.kill(process.pid, 'SIGKILL');
  expect(await sc.range(0, 1, 1, 1).map(fatal).collect()).toEqual([1]);
  expect(events.of('executor-lost')).toHaveLength(3);
});

test('a paused process is declared lost, and exits by itself when it resumes', async () => {
  // Like a manager that cannot reach the machine.
  const { sc, events, added, children } = managed({ heartbeatTimeout }, { kill() {} });
  await added(2);
  const rdd = sums(sc);
  await rdd.count();
  const paused = children.get('0');
  process.kill(paused.pid, 'SIGSTOP');
  expect(new Map(await rdd.collect())).toEqual(SUMS);
  expect(events.of('executor-lost')[0].reason).toBe('it was silent for 2 s');
  process.kill(paused.pid, 'SIGCONT');
  expect(await paused.ended).toBe('its process exited with code 0');
  expect(new Map(await rdd.collect())).toEqual(SUMS);
});

test('neither a blocked driver nor a blocked task loses an executor', async () => {
  const { sc, events, added, launches } = managed(
    { heartbeatTimeout, executors: 1 },
    { sharesDisk: false },
  );
  await eventually(() => launches).toHaveLength(1);
  block(heartbeatTimeout * 1.5);
  await added(1);
  const slow = sc.range(0, 1, 1, 1).map(() => block(heartbeatTimeout * 3));
  const result = slow.collect();
  await eventually(() => events.of('task-started')).toHaveLength(1);
  block(heartbeatTimeout * 1.5);
  expect(await result).toEqual(['timed-out']);
  expect([events.of('executor-lost'), launches.length]).toEqual([[], 1]);
});

test('executors join and leave during a job', async () => {
  const state = managed({ executors: 1 });
  const { sc, events, added } = state;
  await added(1);
  const stuckOnFirstTwo = sc.range(0, 2, 1, 2).mapPartitions(async (records) => {
    const { executorId, attemptNumber } = TaskContext.get();
    if (executorId === '1.1' || (executorId === '0.1' && !attemptNumber))
      await new Promise(() => {});
    return records;
  });
  const result = stuckOnFirstTwo.collect();
  state.application.resize(2);
  await eventually(() => events.of('task-started')).toHaveLength(2);
  state.application.resize(1);
  state.application.ended('0', { reason: 'it was preempted', blameless: true });
  expect(await result).toEqual([0, 1]);
  expect(events.of('task-ended').at(-1).executorId).toBe('2.1');
});

test('a wrong secret, stray bytes and an oversized frame are dropped while a job goes on', async () => {
  const { sc, events, added, launches, stores } = managed();
  await added(2);
  const { driver, version } = assignmentOf(launches[0]);
  const secret = launches[0].secretEnv.FIRESTEEL_EXECUTOR_SECRET;
  const job = sums(sc).collect();
  const targets = [
    [driver, 'executor'],
    ...stores.map((store) => [addressOfStore(store), 'blocks']),
  ];
  for (const [address, purpose] of targets) {
    const closed = (socket) =>
      new Promise((end) =>
        socket
          .on('error', () => {})
          .on('close', end)
          .resume(),
      );
    const enter = (own) =>
      dial(address, purpose, { secret: own, version, tls: false }, { timeout: 60_000 });
    await expect(enter('a wrong secret')).rejects.toThrow(/secret/);
    const stray = connect(address);
    stray.write('GET / HTTP/1.1\r\n\r\n');
    await closed(stray);
    const { socket } = await enter(secret);
    socket.write(Buffer.alloc(8, 0x7f));
    await closed(socket);
  }
  expect(new Map(await job)).toEqual(SUMS);
  expect(events.of('executor-lost')).toEqual([]);
  expect(events.of('warning')).toMatchObject([{ message: expect.stringMatching(/dropped/) }]);
});

test('the secret is in no command line, plain variable or event, and tasks do not inherit it', async () => {
  const { sc, events, launches } = managed({ executors: 1, executorEnv: { GREETING: 'hello' } });
  const [seen] = await sc
    .range(1)
    .map(() => ({ ...process.env }))
    .collect();
  const [{ secretEnv, ...open }] = launches;
  const everything = JSON.stringify([seen, open, assignmentOf(open), events.all]);
  expect(everything).not.toContain(secretEnv.FIRESTEEL_EXECUTOR_SECRET);
  expect(seen.GREETING).toBe('hello');
});

test('a crash loop ends in a failure that gives the cause', async () => {
  const alter = (launch) => ({ ...launch, secretEnv: { FIRESTEEL_EXECUTOR_SECRET: 'wrong' } });
  const { sc, launches, localDir, children } = managed({ executors: 1 }, { alter });
  const error = await failureOf(sc.range(1).count());
  expect(error.code).toBe('ERR_CLUSTER');
  expect(error.message).toMatch(/6 times in a row.*secret is not the same/);
  expect(launches).toHaveLength(6);
  expect(readdirSync(localDir)).toEqual([]);
  expect([...children.values()].filter(({ pid }) => isRunning(pid))).toEqual([]);
});

test('no executor in time, and a manager that cannot start, are clear failures', async () => {
  const idle = managed({ startTimeout: 500 }, { launch() {}, obstacle: () => 'It is full.' });
  expect((await failureOf(idle.sc.range(1).count())).message).toMatch(
    /no executor on test for 0.5 s.*It is full/,
  );
  const broken = managed({}, { start: () => Promise.reject(new Error('no such queue')) });
  expect((await failureOf(broken.sc.range(1).count())).message).toBe('no such queue');
});

test.each([
  [{ executor: 2 }, /Did you mean "executors"/],
  [{ executors: 0 }, /executors must be/],
  [{ heartbeatTimeout: 30 }, /in milliseconds/],
  [{ driverHost: '0.0.0.0' }, /set bindAddress/],
  [{ bindAddress: '' }, /host name/],
  [{ tls: 'yes' }, /true or false/],
  [{ executorEnv: { A: 1 } }, /executorEnv.A must be a string/],
])('the options %j are refused', (options, message) => {
  expect(() => localCluster(options)).toThrow(message);
});
