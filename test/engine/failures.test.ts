import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { JobError, TaskContext } from '@firesteel/core';
import { expect, test } from 'vitest';
import {
  failureOf,
  nextEvent,
  onEveryBackend,
  onIsolatedBackends,
  recordEvents,
  temporaryDirectory,
} from '../support/backends.js';

const thisLine = () => /failures\.test\.ts:\d+/.exec(new Error().stack.split('\n')[2])[0];

function mapOutputs(localDir) {
  return readdirSync(localDir, { recursive: true })
    .filter((path) => /shuffle-\d+\/\d+$/.test(path))
    .sort()
    .map((path) => join(localDir, path));
}

onEveryBackend(({ shared, fresh }) => {
  test("a throwing function fails the action with its error, its line and the task's place", async () => {
    const file = join(temporaryDirectory(), 'lines.txt');
    writeFileSync(file, '{}\n{"a":\n');
    const lines = shared().textFile(file, 1);
    const [parsed, line] = [lines.map((text) => JSON.parse(text)), thisLine()];
    const error = await failureOf(
      parsed
        .map((x) => [x, 1])
        .reduceByKey((a) => a)
        .count(),
    );
    expect(error).toBeInstanceOf(JobError);
    expect(error.cause).toBeInstanceOf(SyntaxError);
    expect(error).toMatchObject({ partition: 0, inputFile: file, stageId: expect.any(Number) });
    expect(error.callSite).toContain(line);
    for (const part of [line, file, 'partition 0', 'after 4 attempts', error.cause.message]) {
      expect(error.message).toContain(part);
    }
  });

  test('a throwing combiner is traced to its own line', async () => {
    const pairs = shared().parallelize(
      [
        [1, 1],
        [1, 2],
      ],
      1,
    );
    const [reduced, line] = [pairs.reduceByKey((a) => a.b.c), thisLine()];
    expect((await failureOf(reduced.count())).callSite).toContain(line);
  });

  test.each([
    ['undefined', () => Promise.reject(undefined), undefined],
    ['a string', () => Promise.reject('no'), 'no'],
    [
      'an error that cannot be serialized',
      () => Promise.reject(Object.assign(new Error('real'), { held: new WeakMap() })),
      expect.objectContaining({ message: 'real' }),
    ],
  ])('%s can be thrown', async (_name, reject, cause) => {
    const error = await failureOf(shared().range(1).mapPartitions(reject).count());
    expect(error.code).toBe('ERR_JOB_FAILED');
    expect(error.cause).toEqual(cause);
  });

  test('misuse is named', async () => {
    const rdd = shared().range(2);
    const message = async (wrong) => (await failureOf(wrong.count())).message;
    expect(await message(rdd.map(async () => Promise.reject(1)))).toMatch(/use mapAsync/);
    expect(await message(rdd.filter(async () => true))).toMatch(/use mapAsync/);
    expect(await message(rdd.flatMap((x) => x))).toMatch(/must return an array/);
    expect(await message(rdd.reduceByKey((a) => a))).toMatch(/needs \[key, value\] pairs/);
    expect(() => rdd.map('x')).toThrow(/must be a function/);
    expect(() => rdd.map(() => rdd.count())).toThrow(/RDD cannot be used inside a task/);
  });

  test('a function that swallows the failure of its input still fails', async () => {
    const broken = shared()
      .range(3)
      .map((x) => x.y.z);
    const swallowing = broken.mapPartitions((records) => records.toArray().catch(() => []));
    expect((await failureOf(swallowing.count())).cause).toBeInstanceOf(TypeError);
  });

  test('a task is retried up to maxTaskFailures, and its accumulators count once', async () => {
    const sc = fresh({ maxTaskFailures: 3 });
    const total = sc.accumulator(0);
    const flaky = (failures) =>
      sc
        .range(0, 10, 1, 2)
        .map((x) => (total.add(1), x))
        .cache()
        .map((x) => {
          if (x % 5 === 4 && TaskContext.get().attemptNumber < failures) throw new Error('flaky');
          return x;
        });
    expect(await flaky(2).count()).toBe(10);
    expect(total.value).toBe(10);
    expect((await failureOf(flaky(3).count())).message).toMatch(/after 3 attempts/);
  });

  test('a failed save leaves nothing, and can be tried again', async () => {
    const output = join(temporaryDirectory(), 'out');
    const numbers = shared().range(0, 4, 1, 4);
    await failureOf(numbers.map((x) => (x === 3 ? x.y.z : x)).saveAsTextFile(output));
    expect(existsSync(output) ? readdirSync(output) : []).toEqual([]);
    await numbers.saveAsTextFile(output);
    expect(readdirSync(output)).toHaveLength(5);
  });

  test('a damaged map output is recomputed alone', async () => {
    const localDir = temporaryDirectory();
    const sc = fresh({ localDir });
    const sums = sc
      .range(0, 400, 1, 4)
      .map((x) => [x % 2, x])
      .reduceByKey((a, b) => a + b, 1);
    const before = await sums.collect();
    const [file] = mapOutputs(localDir);
    writeFileSync(file, Buffer.alloc(8, 7), { flag: 'r+' });
    const events = recordEvents(sc);
    expect(await sums.collect()).toEqual(before);
    expect(events.of('task-ended').map(({ status }) => status)).toEqual([
      'input-lost',
      'succeeded',
      'succeeded',
    ]);
  });

  test('a random map that runs again loses and doubles no record', async () => {
    const localDir = temporaryDirectory();
    const sc = fresh({ localDir });
    const scattered = sc
      .range(0, 1000, 1, 2)
      .map((x) => [Math.floor(Math.random() * 64), [x]])
      .reduceByKey((a, b) => a.concat(b), 4)
      .flatMap(([, xs]) => xs)
      .cache();
    await scattered.take(1);
    for (const file of mapOutputs(localDir)) rmSync(file);
    const all = await scattered.collect();
    expect(all.sort((a, b) => a - b)).toEqual(Array.from({ length: 1000 }, (_, i) => i));
  });

  test('a result past maxResultSize fails with advice', async () => {
    const sc = fresh({ maxResultSize: '1m' });
    for (const slices of [1, 50]) {
      const error = await failureOf(sc.range(0, 1e6, 1, slices).collect());
      expect(error).toMatchObject({
        code: 'ERR_LIMIT',
        message: expect.stringMatching(/maxResultSize/),
      });
    }
    expect(await sc.range(1e6).count()).toBe(1e6);
  });

  test('a signal, a group and stop each cancel an endless job', async () => {
    const sc = fresh();
    const endless = sc.range(0, 2, 1, 2).flatMap(function* () {
      for (;;) yield [1, 1];
    });
    const cancelled = async (start, cancel) => {
      const started = nextEvent(sc, ({ type }) => type === 'task-started');
      const failure = failureOf(start());
      await started;
      await cancel();
      return (await failure).code;
    };
    const controller = new AbortController();
    const { signal } = controller;
    expect(
      await cancelled(
        () => endless.count({ signal }),
        () => controller.abort(),
      ),
    ).toBe('ERR_CANCELLED');
    const grouped = () => sc.withJobGroup('g', () => endless.reduceByKey((a) => a).count());
    expect(await cancelled(grouped, () => sc.cancelJobGroup('g'))).toBe('ERR_CANCELLED');
    expect(await sc.range(5).count()).toBe(5);
    expect(
      await cancelled(
        () => endless.count(),
        () => sc.stop(),
      ),
    ).toBe('ERR_STOPPED');
    expect((await failureOf(endless.count())).code).toBe('ERR_STOPPED');
  });
});

onIsolatedBackends(({ shared, fresh }) => {
  test('an executor that exits is replaced and its task retried', async () => {
    const rdd = shared()
      .range(0, 6, 1, 3)
      .map((x) => {
        if (x === 3 && TaskContext.get().attemptNumber === 0) process.exit(0);
        return x;
      });
    expect(await rdd.collect()).toEqual([0, 1, 2, 3, 4, 5]);
  });

  test('a task that always runs out of heap fails with advice, and the context lives', async () => {
    const sc = fresh({ executorMemory: '32m', maxTaskFailures: 2 });
    const greedy = sc.range(0, 1, 1, 1).map(() => {
      for (let list = null; ;) list = { list, load: new Array(1000).fill(0.5) };
    });
    expect((await failureOf(greedy.count())).message).toMatch(/out of heap.*executorMemory/);
    expect(await sc.range(9).count()).toBe(9);
  });

  test('an uncaught error in a timer is reported', async () => {
    const rdd = fresh({ maxTaskFailures: 1 })
      .range(0, 1, 1, 1)
      .mapPartitions(() => new Promise(() => setTimeout(() => [].reduce((a) => a))));
    expect((await failureOf(rdd.count())).message).toMatch(/uncaught error.*empty array/);
  });

  test('an executor that ignores a cancellation is replaced', async () => {
    const sc = fresh();
    const flag = join(temporaryDirectory(), 'stuck');
    const stuck = sc.range(0, 1, 1, 1).map(() => {
      writeFileSync(flag, '');
      for (;;);
    });
    const failure = failureOf(stuck.count());
    await expect.poll(() => existsSync(flag), { timeout: 60_000 }).toBe(true);
    const lost = nextEvent(sc, ({ type }) => type === 'executor-lost');
    sc.cancelAllJobs();
    expect((await failure).code).toBe('ERR_CANCELLED');
    expect((await lost).reason).toMatch(/did not stop/);
    expect(await sc.range(0, 8, 1, 4).count()).toBe(8);
  });

  test('speculation finishes a stage whose first attempt hangs, and saves each part once', async () => {
    const output = join(temporaryDirectory(), 'out');
    const sc = fresh({ speculation: true });
    const straggling = sc.range(0, 10, 1, 10).mapPartitions(async (records) => {
      const { partitionId, attemptNumber, signal } = TaskContext.get();
      if (partitionId === 2 && attemptNumber === 0) {
        await new Promise((resolve) => signal.addEventListener('abort', resolve));
      }
      return records;
    });
    await straggling.saveAsTextFile(output);
    expect(readdirSync(output)).toHaveLength(11);
    expect((await sc.textFile(output).collect()).join('')).toBe('0123456789');
  });
});
