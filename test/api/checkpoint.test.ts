import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { StorageLevel, TaskContext } from '@firesteel/core';
import { expect, test } from 'vitest';
import {
  failureOf,
  onEveryBackend,
  onIsolatedBackends,
  temporaryDirectory,
} from '../support/backends.js';
import { root, runProgram } from '../support/programs.js';
import { measure, partitionsOf, upTo } from './results.js';

const sample = join(root, 'test-fixtures/checkpoint/v1');

class Point {
  constructor(x, y) {
    this.x = x;
    this.y = y;
  }

  get sum() {
    return this.x + this.y;
  }
}

onEveryBackend(({ shared }) => {
  const context = () => {
    shared().setCheckpointDir(temporaryDirectory());
    return shared();
  };

  test.each(['checkpoint', 'localCheckpoint'])(
    '%s computes once, and cuts the lineage',
    async (kind) => {
      const sc = context();
      const computed = sc.accumulator(0);
      const rdd = sc
        .range(0, 20, 1, 2)
        .keyBy((x) => x)
        .partitionBy(3)
        .mapValues((x) => (computed.add(1), new Point(x, Math.random())));
      const child = rdd[kind]()
        .values()
        .map((point) => point.sum);
      await child.getNumPartitions();
      expect([rdd.isCheckpointed(), rdd.getCheckpointFile()]).toEqual([false, undefined]);

      const [first, second] = await Promise.all([child.collect(), child.collect()]);
      expect([second, await child.collect(), computed.value]).toEqual([first, first, 20]);
      expect(rdd.isCheckpointed()).toBe(true);
      expect(await child.toDebugString()).not.toContain('partitionBy');
      expect(await measure(sc, () => rdd.join(rdd).count())).toMatchObject({
        result: 20,
        stages: 1,
      });
    },
  );

  test('a later program opens a checkpoint', async () => {
    const sc = context();
    const rdd = sc
      .range(0, 12, 1, 12)
      .map((x) => new Point(x, 0))
      .checkpoint();
    await rdd.first();
    const path = rdd.getCheckpointFile();
    expect(path).toBe(join(sc.getCheckpointDir(), `rdd-${rdd.id}`));
    const { stdout } = await runProgram(
      `import { createContext } from 'firesteel';
       const sc = await createContext({ master: 'local[1]' });
       class Renamed { name() { return 'p' + this.x; } }
       const points = sc.checkpointFile(process.argv[2], { classes: { Point: Renamed } });
       console.log(String(await points.map((point) => point.name()).collect()));`,
      { args: [path] },
    );
    expect(stdout).toBe(`${upTo(12).map((x) => `p${x}`)}\n`);
    await expect(sc.checkpointFile(path).count()).rejects.toThrow('{ classes: [Point] }');
  });

  test('two classes of one name are refused, as it cannot be told which is meant', () => {
    const classes = [Point, class Point {}];
    expect(() => shared().checkpointFile(sample, { classes })).toThrow(/must be unique/);
  });

  test('the sample of version 1 opens', async () => {
    expect(await partitionsOf(shared().checkpointFile(sample, { classes: [Point] }))).toStrictEqual(
      [[['a', 1n], new Point(1, 2), new Date(0)], [], [undefined, -0]],
    );
  });

  test('a checkpoint that fails leaves nothing, and the next action tries again', async () => {
    const sc = context();
    const path = join(temporaryDirectory(), 'late');
    const rdd = sc
      .range(0, 2, 1, 2)
      .map((x) => (x === 0 ? 'a' : readFileSync(path, 'utf8')))
      .checkpoint();
    await expect(rdd.count()).rejects.toThrow('ENOENT');
    expect(rdd.isCheckpointed()).toBe(false);
    writeFileSync(path, 'b');
    expect(await rdd.collect()).toEqual(['a', 'b']);
    expect(readdirSync(rdd.getCheckpointFile()).sort()).toEqual([
      '_SUCCESS',
      'part-00000',
      'part-00001',
    ]);
    expect(await sc.emptyRDD().checkpoint().count()).toBe(0);
  });

  test('a local checkpoint adds the disk to its level, and is lost by unpersist', async () => {
    const rdd = shared().range(9).persist(StorageLevel.MEMORY_ONLY_SER).localCheckpoint().cache();
    expect(rdd.getStorageLevel()).toBe(StorageLevel.MEMORY_AND_DISK_SER);
    expect(await rdd.count()).toBe(9);
    await expect(rdd.unpersist().count()).rejects.toThrow('of a local checkpoint is gone');
  });
});

onEveryBackend(
  ({ fresh }) => {
    test('any change to a checkpoint is an error that names the place', async () => {
      const sc = fresh({ maxTaskFailures: 1 });
      const copy = join(temporaryDirectory(), 'copy');
      const part = (index) => join(copy, `part-0000${index}`);
      const whole = readFileSync(join(sample, 'part-00000'));
      const changes = [
        ...upTo(whole.length).map((at) => () => writeFileSync(part(0), whole.subarray(0, at))),
        ...upTo(whole.length).map(
          (at) => () =>
            writeFileSync(
              part(0),
              whole.map((byte, i) => byte ^ (i === at ? 0x81 : 0)),
            ),
        ),
        () => writeFileSync(part(0), Buffer.concat([whole, whole])),
        () => rmSync(part(1)),
        () => rmSync(part(2)),
        () => renameSync(part(2), part(1)),
      ];
      for (const change of changes) {
        cpSync(sample, copy, { recursive: true });
        change();
        const error = await failureOf(sc.checkpointFile(copy, { classes: [Point] }).count());
        expect(error.cause ?? error).toMatchObject({
          code: 'ERR_BAD_INPUT',
          message: expect.stringContaining(copy),
        });
      }
    });
  },
  ({ isolated }) => !isolated,
);

onIsolatedBackends(({ fresh }) => {
  test('a local checkpoint at a _2 level survives a lost executor', async () => {
    const sc = fresh();
    await expect
      .poll(() => sc.statusTracker.getExecutorInfos(), { timeout: 60_000 })
      .toHaveLength(2);
    const rdd = sc.range(0, 5, 1, 1).persist(StorageLevel.MEMORY_ONLY_2).localCheckpoint();
    const crashing = rdd.map((x) => (TaskContext.get().attemptNumber === 0 ? process.exit(1) : x));
    expect(await crashing.count()).toBe(5);
  });

  test('a checkpoint survives a lost executor, and a local one fails clearly', async () => {
    const sc = fresh();
    sc.setCheckpointDir(temporaryDirectory());
    const crash = (x) => (TaskContext.get().attemptNumber === 0 ? process.exit(1) : x);
    const [reliable, local] = ['checkpoint', 'localCheckpoint'].map((kind) =>
      sc.range(0, 5, 1, 1)[kind](),
    );
    expect(await reliable.map(crash).count()).toBe(5);
    await expect(local.map(crash).count()).rejects.toThrow(
      'Partition 0 of a local checkpoint is gone',
    );
  });
});

test('what lies behind a checkpoint is freed', async () => {
  const { code, stdout } = await runProgram(
    `import { createContext } from 'firesteel';
     const sc = await createContext({ master: 'local[1]' });
     sc.setCheckpointDir('checkpoints');
     let removed = 0;
     sc.onEvent(({ type }) => (removed += type === 'shuffle-removed'));
     const make = () => sc.range(9).keyBy((x) => x).reduceByKey((a) => a).sortByKey(true, 2);
     const rdds = [make().checkpoint(), make().localCheckpoint()];
     await sc.union(rdds).count();
     while (removed < 4) {
       gc();
       await new Promise((resolve) => setTimeout(resolve, 10));
     }
     console.log(await sc.union(rdds).count());`,
    { flags: ['--expose-gc'] },
  );
  expect({ code, stdout }).toEqual({ code: 0, stdout: '18\n' });
});
