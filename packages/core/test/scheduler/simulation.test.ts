import { expect, test } from 'vitest';
import { World } from './world.js';

const SCHEDULES = 10_000;
const FIRST_SEED = (Number(process.env.FIRESTEEL_SEED ?? 1) - 1) * SCHEDULES;

function randomSchedule(seed) {
  const world = new World(seed, { speculation: seed % 3 === 0 });
  const { between, pick, rdds } = world;
  world.taskMs = pick([1, 200, 200]);
  const odds = {
    drop: 0.005,
    delay: 0.03,
    duplicate: 0.1,
    throw: 0.1,
    straggle: 0.01,
    damage: 0.005,
  };
  for (const [fault, odd] of Object.entries(odds)) world.odds[fault] = pick([0, odd / 3, odd]);

  const sharedStore = pick([undefined, undefined, 'shared']);
  for (let i = between(1, 4); i > 0; i--)
    world.after(between(0, 50), () => world.addExecutor(sharedStore));

  const recent = () => pick(rdds.slice(-2));
  const operators = [
    () => world.source(between(1, 5), () => pick([[], ['host 0'], ['elsewhere']])),
    () => world.map(recent()),
    () => world.union([recent(), pick(rdds)]),
    () => world.shuffle([recent(), pick(rdds)], between(1, 4)),
    () => world.shuffle([recent()], between(1, 4)),
    () => world.shuffle([recent()], between(2, 4), true),
  ];
  world.source(pick([0, 2, 3, 4, 14]));
  for (let i = between(1, 5); i > 0; i--) {
    const rdd = pick(operators)();
    if (between(0, 3) === 0) world.persist(rdd, pick(['MEMORY_ONLY', 'MEMORY_ONLY_2']));
  }

  const soon = () => between(0, world.taskMs * 15 + 50);
  for (let i = between(1, 3); i > 0; i--) world.after(soon(), () => world.submit(recent()));
  const faults = [
    () => world.kill(pick(world.live()), true),
    () => world.kill(pick(world.live()), false),
    () => pick([...world.stores.values()])?.clear(),
    () => pick(world.live())?.evict(),
    () => pick(world.live())?.evict(),
    () => world.addExecutor(),
    () => world.tell({ type: 'unpersist', rddId: pick(rdds).id }),
    () => {
      const failure = { kind: 'aborted', cancelled: true, error: new Error('cancelled') };
      world.tell({ type: 'abort', jobId: between(0, 5), failure });
    },
  ];
  for (let i = between(0, 6); i > 0; i--) world.after(soon(), pick(faults));
  return world;
}

const sorted = (records) => records.toSorted((a, b) => a - b).join();

function faultOf(world) {
  for (const { rdd, results, ends, drained } of world.jobs) {
    if (ends.length !== 1 || drained !== 1) return 'a job did not end exactly once';
    if (ends[0] === 'succeeded' && sorted(results.flat()) !== sorted(rdd.expected))
      return 'wrong result';
  }
  const count = (type) => world.events.filter((event) => event.type === type).length;
  if (count('task-started') !== count('task-ended')) return 'a task did not end exactly once';
  if (world.live().some(({ plans }) => plans.size > 0)) return 'a plan was never released';
  return undefined;
}

test(`${SCHEDULES} schedules with faults each end in the right result or a clear failure`, () => {
  const ends = { succeeded: 0, aborted: 0, 'task-failed': 0, 'executor-lost': 0, 'input-lost': 0 };
  for (let seed = FIRST_SEED; seed < FIRST_SEED + SCHEDULES; seed++) {
    const world = randomSchedule(seed);
    try {
      world.run();
    } catch (cause) {
      throw new Error(`Seed ${seed}: ${cause.message}`, { cause });
    }
    const fault = faultOf(world);
    if (fault) throw new Error(`Seed ${seed}: ${fault}`);
    for (const job of world.jobs) ends[job.ends[0]]++;
  }
  // Failing every job would satisfy the checks above.
  const failed = ends['task-failed'] + ends['executor-lost'] + ends['input-lost'];
  expect(failed).toBeGreaterThan(0);
  expect(failed / ends.succeeded).toBeLessThan(0.02);
}, 300_000);
