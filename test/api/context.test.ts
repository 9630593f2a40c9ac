import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SparkFiles, TaskContext } from '@firesteel/core';
import { expect, test } from 'vitest';
import {
  nextEvent,
  onEveryBackend,
  onIsolatedBackends,
  temporaryDirectory,
} from '../support/backends.js';

const readAdded = (name) => readFileSync(SparkFiles.get(name), 'utf8');

onEveryBackend(({ backend, shared, fresh }) => {
  test('added files reach every stage, with no help from the original', async () => {
    const sc = fresh();
    const directory = temporaryDirectory();
    mkdirSync(join(directory, 'data/inner'), { recursive: true });
    writeFileSync(join(directory, 'data/inner/b.txt'), 'deep');
    writeFileSync(join(directory, 'shout.sh'), '#!/bin/sh\ntr a-z A-Z\n');
    await expect(sc.addFile(join(directory, 'data'))).rejects.toThrow('recursive: true');
    await expect(sc.addFile(join(directory, 'none'))).rejects.toMatchObject({
      code: 'ERR_PATH_NOT_FOUND',
    });
    await sc.addFile(join(directory, 'data'), { recursive: true });
    rmSync(join(directory, 'data'), { recursive: true });
    // Not awaited: the job waits for it.
    void sc.addFile(join(directory, 'shout.sh'));
    const rdd = sc
      .range(0, 2, 1, 2)
      .map(() => readAdded('data/inner/b.txt'))
      .repartition(2);
    expect(await rdd.pipe('./shout.sh').collect()).toEqual(['DEEP', 'DEEP']);
    expect(sc.listFiles()).toEqual([join(directory, 'data'), join(directory, 'shout.sh')]);

    await expect(sc.addFile(join(temporaryDirectory(), 'shout.sh'))).rejects.toThrow('is taken');
    await expect(
      sc
        .range(1)
        .map(() => readAdded('other'))
        .count(),
    ).rejects.toThrow("No file named 'other'");
    expect(() => SparkFiles.get('shout.sh')).toThrow('only inside a task');
  });

  test('the status tracker follows jobs, stages and executors', async () => {
    const sc = fresh();
    const { statusTracker } = sc;
    const started = nextEvent(sc, ({ type }) => type === 'task-started');
    const flaky = sc.range(0, 3, 1, 3).map((x) => {
      if (x === 1 && TaskContext.get().attemptNumber === 0) throw new Error('once');
      return x;
    });
    const counting = sc.withJobGroup('nightly', () => flaky.repartition(2).count());
    const { stageId } = await started;
    expect([statusTracker.getActiveJobIds(), statusTracker.getActiveStageIds()]).toEqual([
      [0],
      [stageId],
    ]);
    expect(statusTracker.getStageInfo(stageId).numActiveTasks).toBeGreaterThan(0);
    await counting;
    await sc.range(1).count();

    expect([statusTracker.getActiveJobIds(), statusTracker.getActiveStageIds()]).toEqual([[], []]);
    expect([statusTracker.getJobIdsForGroup('nightly'), statusTracker.getJobIdsForGroup()]).toEqual(
      [[0], [1]],
    );
    expect(statusTracker.getJobInfo(0)).toMatchObject({
      name: 'count',
      status: 'succeeded',
      stageIds: [stageId, expect.any(Number)],
    });
    expect(statusTracker.getStageInfo(stageId)).toMatchObject({
      numTasks: 3,
      numActiveTasks: 0,
      numCompletedTasks: 3,
      numFailedTasks: 1,
    });
    expect(statusTracker.getJobInfo(99)).toBeUndefined();
    await expect
      .poll(() => statusTracker.getExecutorInfos().map((info) => info.numRunningTasks), {
        timeout: 60_000,
      })
      .toEqual(backend.isolated ? [0, 0] : [0]);
  });

  test('cancelJob cancels that job and no other', async () => {
    const sc = fresh();
    const [doomed, spared] = [sc.range(1e15).count(), sc.range(3).count()];
    const { jobId } = await nextEvent(sc, ({ type }) => type === 'job-started');
    sc.cancelJob(jobId);
    await expect(doomed).rejects.toMatchObject({ code: 'ERR_CANCELLED' });
    expect(await spared).toBe(3);
  });

  test('names, the list of persisted RDDs, and the lineage as text', async () => {
    const sc = shared();
    const pairs = sc.range(0, 4, 1, 2).keyBy((x) => x);
    expect(pairs.name).toBeUndefined();
    expect(pairs.setName('squares').cache().name).toBe('squares');
    expect(sc.getPersistentRDDs().get(pairs.id)).toBe(pairs);
    const text = await pairs.groupByKey(3).join(pairs).values().toDebugString();
    expect(text.replace(/\[\d+\] at \S+context\.test\.ts\S+/g, '').split('\n')).toEqual([
      '(3) values',
      ' |  join',
      '   (3) groupByKey',
      '      +-(2) squares [MEMORY_ONLY]',
      '       |  range',
      '   +-(2) squares [MEMORY_ONLY] (see above)',
    ]);
    pairs.unpersist();
    expect(sc.getPersistentRDDs().size).toBe(0);
  });
});

onIsolatedBackends(({ fresh }) => {
  test('an executor that starts later gets the added files too', async () => {
    const sc = fresh();
    const path = join(temporaryDirectory(), 'large.txt');
    writeFileSync(path, 'x'.repeat(6 << 20));
    await sc.addFile(path);
    const sizes = sc.range(0, 1, 1, 1).map(() => {
      if (TaskContext.get().attemptNumber < 2) process.exit(1);
      return readAdded('large.txt').length;
    });
    expect(await sizes.collect()).toEqual([6 << 20]);
  });
});
