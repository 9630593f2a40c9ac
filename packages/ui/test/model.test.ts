import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { indicesInRange } from '../src/views/paging.js';
import { metrics, rdd, scripted, stage, START } from './script.js';

const statuses = (job) => job.stages.map(({ stageId, status }) => [stageId, status]);

describe('jobs and stages', () => {
  test('a stage that ran for one job is skipped by the next', () => {
    const { script, api } = scripted();
    script.runJob(0, [stage(0), stage(1, { parentIds: [0] })], () => ({ shuffleBytesWritten: 5 }));
    script.runJob(1, [stage(0, { skipped: true }), stage(2, { parentIds: [0] })]);
    expect(api('jobs').items).toMatchObject([
      {
        jobId: 1,
        skippedStages: 1,
        taskCount: 4,
        doneCount: 4,
        totals: { shuffleBytesWritten: 0 },
      },
      {
        jobId: 0,
        skippedStages: 0,
        taskCount: 8,
        duration: 80,
        totals: { shuffleBytesWritten: 40 },
      },
    ]);
    expect(statuses(api('jobs/1'))).toEqual([
      [0, 'skipped'],
      [2, 'succeeded'],
    ]);
    expect(api('stages/0')).toMatchObject({ status: 'succeeded', jobIds: [0, 1] });
  });

  test('jobs that share a running stage both see it advance, and one can leave', () => {
    const { script, api } = scripted();
    script.startJob(0, [stage(0), stage(1, { parentIds: [0] })]);
    script.startStage(0, stage(0));
    script.finish(script.send(0, 0));
    script.startJob(1, [stage(0), stage(2, { parentIds: [0] })]);
    script.finish(script.send(0, 1));
    script.say('job-ended', { jobId: 0, status: 'cancelled' });
    script.finish(script.send(0, 2));
    expect(statuses(api('jobs/0'))).toEqual([
      [0, 'cancelled'],
      [1, 'not-run'],
    ]);
    expect(statuses(api('jobs/1'))).toEqual([
      [0, 'running'],
      [2, 'pending'],
    ]);
    expect(api('jobs').items.map((job) => job.doneCount)).toEqual([3, 2]);
  });

  test('after a loss, skipped and unnamed stages run for the job, in order', () => {
    const { script, api } = scripted();
    const last = stage(2, { parentIds: [1] });
    script.startJob(0, [stage(1, { skipped: true }), last]);
    script.startStage(0, last);
    script.say('stage-ended', { stageId: 2, attempt: 0, status: 'interrupted' });
    script.runStage(0, stage(0));
    script.startStage(0, stage(1, { parentIds: [0] }), { doneCount: 3 });
    const job = api('jobs/0');
    expect(statuses(job)).toEqual([
      [0, 'succeeded'],
      [1, 'running'],
      [2, 'interrupted'],
    ]);
    expect(job).toMatchObject({ taskCount: 12, doneCount: 7 });
  });
});

describe('tasks', () => {
  test('one that was sent ahead waits, and began at its end less its run time', () => {
    const { script, api } = scripted();
    script.startJob(0, [stage(0)]);
    script.startStage(0, stage(0));
    const [first, second, third] = [0, 1, 2].map((partition) => script.send(0, partition));
    script.finish(first, { runTime: 30 });
    script.time += 5;
    expect(api('stages/0/tasks').items).toMatchObject([
      { status: 'succeeded', startTime: START, runTime: 30 },
      { status: 'running', startTime: START + 30, runTime: 5 },
      { status: 'queued', runTime: 0 },
    ]);
    expect(api('stages/0').taskStatuses).toEqual(['queued', 'running', 'succeeded']);
    expect(api('stages/0/tasks?status=queued').items).toMatchObject([{ partition: 2 }]);
    script.finish(second, { runTime: 2 });
    script.time += 9;
    script.say('task-ended', { ...third, status: 'executor-lost', error: { message: 'gone' } });
    expect(api('stages/0/timeline').lanes[0].tasks.slice(1)).toMatchObject([
      { status: 'succeeded', startTime: START + 35, runTime: 2 },
      { status: 'executor-lost', startTime: START + 37, runTime: 9, failureId: 0 },
    ]);
  });

  test('every field of a row comes back', () => {
    const { script, api } = scripted();
    const measured = Object.fromEntries(
      Object.keys(metrics()).map((name, i) => [name, 2 ** 33 + i]),
    );
    const task = { taskId: 2 ** 40, attempt: 3, executorId: '1', speculative: true };
    script.startJob(0, [stage(0)]);
    script.finish(script.send(0, 2, task), measured);
    expect(api('stages/0/tasks').items).toEqual([
      { ...task, ...measured, partition: 2, status: 'succeeded', startTime: START },
    ]);
    expect(api('application').totals).toMatchObject(measured);
  });

  test('skew is told by quantiles, and follows new tasks', () => {
    const { script, api } = scripted();
    const info = stage(0, { taskCount: 101 });
    script.startJob(0, [info]);
    for (let at = 0; at < 100; at++) script.finish(script.send(0, at), { runTime: 100 - at });
    expect(api('stages/0').distributions).toMatchObject({
      runTime: {
        min: 1,
        p25: 25,
        median: 50,
        p75: 75,
        p95: 95,
        max: 100,
        skew: 2,
        maxPartition: 0,
      },
    });
    script.finish(script.send(0, 100), { runTime: 510, spilledBytes: 7 });
    const { distributions } = api('stages/0');
    expect(Object.keys(distributions)).toEqual(['runTime', 'spilledBytes']);
    expect(distributions.runTime).toMatchObject({ skew: 10, maxPartition: 100 });
    expect(distributions.spilledBytes.byPartition).toEqual([...Array(100).fill(0), 7]);
  });

  test('a page of tasks is that part of a stable sort', () => {
    const keys = fc.array(fc.constantFrom(-2, -0, 0, 1, 1.5, 7), { maxLength: 40 });
    fc.assert(
      fc.property(keys, fc.nat(45), fc.integer({ min: 1, max: 12 }), (values, offset, limit) => {
        const sorted = [...values.keys()].sort((a, b) => values[a] - values[b]);
        const page = indicesInRange(Float64Array.from(values), { offset, limit });
        expect(page).toEqual(sorted.slice(offset, offset + limit));
      }),
      { numRuns: 500 },
    );
  });

  test('100,000 of them give small answers that still add up', () => {
    const { script, api, text } = scripted();
    script.runJob(0, [stage(0, { taskCount: 100_000 })], (partition) => ({
      runTime: partition === 777 ? 5000 : 2,
      shuffleBytesRead: 3,
    }));
    const { startTime, endTime, lanes } = api('stages/0/timeline');
    const sum = (field) => lanes.flatMap((it) => it.slices).reduce((all, it) => all + it[field], 0);
    expect([sum('tasks'), sum('shuffleBytesRead')]).toEqual([100_000, 300_000]);
    expect((sum('busy') * (endTime - startTime)) / 200).toBeCloseTo(99_999 * 2 + 5000, 0);
    const slowest = api('stages/0/tasks?sort=runTime&order=desc&limit=2');
    expect(slowest).toMatchObject({
      total: 100_000,
      items: [{ partition: 777 }, { partition: 0 }],
    });
    expect(text('stage?id=0').length).toBeLessThan(200_000);
  });

  test('many executors share lanes', () => {
    const { script, api } = scripted();
    script.startJob(0, [stage(0, { taskCount: 100 })]);
    for (let at = 0; at < 100; at++) {
      script.say('executor-added', { executorId: `e${at}`, host: 'node' });
      script.finish(script.send(0, at, { executorId: `e${at}` }));
    }
    const { lanes } = api('stages/0/timeline');
    expect(lanes).toHaveLength(25);
    expect(lanes[2].executorIds).toEqual(['e8', 'e9', 'e10', 'e11']);
  });
});

test('storage follows replicas, moves to disk, evictions, losses and unpersist', () => {
  const { script, api } = scripted();
  const block = (partition, executorId, memoryBytes, diskBytes) =>
    script.say('block-updated', { rddId: 7, partition, executorId, memoryBytes, diskBytes });
  script.runJob(0, [stage(0, { rdds: [rdd(7, { level: 'MEMORY_AND_DISK_2' })] })]);
  for (const partition of [0, 1, 2]) for (const id of ['0', '1']) block(partition, id, 100, 0);
  block(1, '0', 0, 40);
  block(2, '0', 0, 0);
  expect(api('storage/7')).toMatchObject({
    cachedPartitions: 3,
    blockCount: 5,
    memoryBytes: 400,
    diskBytes: 40,
  });
  script.say('executor-lost', { executorId: '1', reason: 'it died' });
  expect(api('storage').items).toMatchObject([{ cachedPartitions: 2, memoryBytes: 100 }]);
  expect(api('executors').items).toMatchObject([
    { status: 'active', memoryBytes: 100, diskBytes: 40 },
    { status: 'lost', reason: 'it died', memoryBytes: 0 },
  ]);
  block(3, '0', 0, 0);
  expect(api('storage/7').blocks.items.at(-1)).toMatchObject({ partition: 3, memoryBytes: 0 });
  script.say('rdd-unpersisted', { rddId: 7 });
  expect(api('storage').total).toBe(0);
});

describe('limits', () => {
  test('old jobs go with their stages, but not a running job or a stage still in use', () => {
    const { script, api } = scripted({ endedJobs: 3 });
    script.startJob(0, [stage(0)]);
    for (let id = 1; id <= 50; id++) {
      script.runJob(id, [stage(1, { skipped: id > 1 }), stage(id + 1, { parentIds: [1] })]);
    }
    expect(api('jobs').items.map((job) => job.jobId)).toEqual([50, 49, 48, 0]);
    expect(api('stages').items.map((it) => it.stageId)).toEqual([51, 50, 49, 1, 0]);
    expect(api('stages/1').jobIds).toEqual([48, 49, 50]);
    expect(api('application')).toMatchObject({
      jobs: { running: 1, succeeded: 50 },
      droppedJobs: 47,
      totals: { succeededTasks: 204 },
    });
    expect(() => api('jobs/1')).toThrow('Job 1 is not known, or is no longer kept');
  });

  test('jobs with long lineages are kept in smaller numbers', () => {
    const { script, api } = scripted({ graphNodes: 250 });
    const rdds = Array.from({ length: 99 }, (_, id) => rdd(id));
    for (let id = 0; id < 10; id++) script.runJob(id, [stage(id, { rdds })]);
    expect(api('jobs').total).toBe(2);
  });

  test('old stages give up their tasks to new ones, and keep their totals', () => {
    const { script, api, text } = scripted({ tasks: 10 });
    script.runJob(0, [stage(0), stage(1), stage(2)]);
    const kept = (id) => api(`stages/${id}/tasks`).total;
    expect([0, 1, 2].map(kept)).toEqual([0, 4, 4]);
    script.runJob(1, [stage(3, { taskCount: 25 })]);
    expect([1, 2, 3].map(kept)).toEqual([0, 0, 10]);
    expect(api('stages/3')).toMatchObject({ droppedTasks: 15, totals: { succeededTasks: 25 } });
    expect(text('stage?id=0')).toContain('only the totals include 4 attempts');
  });

  test('equal errors are counted together, and only the latest are kept, cut short', () => {
    const { script, api } = scripted({ failures: 2, warnings: 1, lostExecutors: 1, text: 5 });
    script.startJob(0, [stage(0)]);
    for (const message of ['a', 'b', 'a', 'c'.repeat(99)]) {
      script.finish(script.send(0, 0), {}, { status: 'failed', error: { message } });
      script.say('warning', { message });
    }
    for (const executorId of ['0', '1'])
      script.say('executor-lost', { executorId, reason: 'died' });
    expect(api('failures')).toMatchObject({
      tasks: [
        { message: 'cccc…', count: 1 },
        { message: 'a', count: 2 },
      ],
      warnings: [{ message: 'cccc…' }],
      executors: [{ executorId: '1' }],
    });
  });
});
