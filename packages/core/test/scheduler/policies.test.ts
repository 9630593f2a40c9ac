import { expect, test } from 'vitest';
import { TaskQueue } from '../../src/scheduler/task-queue.js';
import { World } from './world.js';

function cluster(size, settings) {
  const world = new World(1, settings);
  for (let i = 0; i < size; i++) world.addExecutor();
  return world;
}

const eventsOf = (world, type) => world.events.filter((event) => event.type === type);

test('only the map outputs of a lost store are recomputed', () => {
  const world = cluster(3);
  const reduced = world.shuffle([world.source(9)], 2);
  const onFirst = world
    .tasksOf(reduced)
    .filter((task) => task.stageId === 0 && task.executorId === '0');
  world.kill(world.executors.get('0'), true);
  world.run();
  const again = world.tasksOf(reduced).filter(({ stageId }) => stageId === 0);
  expect(again.map(({ partition }) => partition)).toEqual(
    onFirst.map(({ partition }) => partition),
  );
});

test('a wholly cached RDD spares the lost shuffle behind it', () => {
  const world = cluster(3);
  const cached = world.persist(world.shuffle([world.source(6)], 3), 'MEMORY_ONLY_2');
  world.tasksOf(cached);
  world.kill(world.executors.get('0'), true);
  world.run();
  expect(world.tasksOf(world.map(cached))).toHaveLength(3);
});

test('partitions that will be cached are dealt out evenly, whoever is free first', () => {
  const world = cluster(2);
  for (let job = 0; job < 20; job++) {
    const tasks = world.tasksOf(world.persist(world.source(4), 'MEMORY_ONLY'));
    const places = tasks.toSorted((a, b) => a.partition - b.partition).map((it) => it.executorId);
    expect(places.join('')).toBe('0101');
  }
});

test('a deal holds back only its last tasks, and nothing from an executor outside it', () => {
  const queue = new TaskQueue(['a', 'b']);
  for (let p = 0; p < 8; p++) queue.add(p, { executorIds: [], hosts: [] });
  const take = (id) => queue.take({ id, host: 'host' }, false, undefined);
  expect([...'aaaaaaaa'].map(take)).toEqual([0, 2, 4, 6, 1, 3, 5, undefined]);
  queue.add(8, { executorIds: ['b'], hosts: [] });
  expect([take('c'), take('c'), take('b')]).toEqual([7, undefined, 8]);
});

test('two cached RDDs of one partition are computed side by side', () => {
  const world = cluster(2);
  const parents = [1, 1].map((count) => world.persist(world.source(count), 'MEMORY_ONLY'));
  const [first, second] = world.tasksOf(world.shuffle(parents, 1));
  expect([second.executorId, second.time]).toEqual(['1', first.time]);
});

test('tasks run on the hosts of their splits, until waiting costs more', () => {
  const world = cluster(3);
  const spread = world.tasksOf(world.source(9, (p) => [`host ${p % 3}`]));
  expect(
    spread.filter(({ partition, executorId }) => executorId !== String(partition % 3)),
  ).toEqual([]);

  const crowded = world.tasksOf(world.source(100, () => ['host 0']));
  const away = crowded.find(({ executorId }) => executorId !== '0');
  expect(away.time - crowded[0].time).toBeGreaterThanOrEqual(3000);
});

test('an executor on which every task fails is excluded, and the job succeeds', () => {
  const world = cluster(2);
  world.executors.get('0').run = () => ({ kind: 'failed', message: 'bad disk' });
  world.tasksOf(world.source(20));
  expect(world.jobs[0].ends).toEqual(['succeeded']);
  expect(eventsOf(world, 'executor-excluded')).toMatchObject([{ executorId: '0' }]);
  expect(world.tasksOf(world.source(20)).filter(({ executorId }) => executorId === '0')).toEqual(
    [],
  );

  world.tell({ type: 'executor-lost', executorId: '1', loss: { reason: '', storeLost: true } });
  world.tasksOf(world.source(1));
  expect(world.jobs[2].ends).toEqual(['task-failed']);
});

test.each([
  ['two of four processes on one host', ['a', 'a', 'a', 'a'], 2],
  ['two of three hosts', ['a', 'b', 'c'], 2],
  ['a host with more processes than a task has attempts', [...'aaaaaaaab'], 8],
])('a job succeeds although every task fails at once on %s', (_, hosts, broken) => {
  const world = new World(1);
  world.taskMs = 1;
  const executors = hosts.map((host) => world.addExecutor(undefined, host));
  for (const executor of executors.slice(0, broken)) {
    executor.run = () => ({ kind: 'failed', message: 'bad disk' });
  }
  // The sound ones are busy, so only broken ones ask for work.
  for (const executor of executors.slice(broken)) {
    const start = executor.start.bind(executor);
    executor.start = () => world.after(500, start);
  }
  world.tasksOf(world.source(40));
  expect(world.jobs[0].ends).toEqual(['succeeded']);
  const excluded = eventsOf(world, 'executor-excluded').map((it) => it.executorId);
  expect(excluded.sort()).toEqual(executors.slice(0, broken).map(({ info }) => info.id));
});

test('a stage that loses its input four times fails', () => {
  const world = cluster(1);
  world.odds.damage = 1;
  world.tasksOf(world.shuffle([world.source(2)], 2));
  expect(world.jobs[0].ends).toEqual(['input-lost']);
  expect(eventsOf(world, 'stage-started').filter(({ stage }) => stage.stageId === 1)).toHaveLength(
    4,
  );
});

test.each([true, false])('with speculation %s, a task that never ends', (speculation) => {
  const world = cluster(3, { speculation });
  world.executors.get('0').start = () => {};
  const run = () => world.tasksOf(world.source(20));
  if (!speculation) return expect(run).toThrow('hangs');
  expect(run().filter(({ speculative }) => speculative)).toMatchObject([
    { partition: 0, attempt: 1 },
  ]);
  expect(eventsOf(world, 'executor-lost')).toMatchObject([{ executorId: '0' }]);
});
