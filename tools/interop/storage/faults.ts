import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { atRandom, PASSING_FAULTS } from '../peers/fault-proxy.js';
import { testEveryFormat } from './format-table.js';
import { savedNames } from './stores.js';

const OVERWRITE = { mode: 'overwrite' };
const OLD = ['old 0', 'old 1', 'old 2', 'old 3'];

/**
 * Jobs on a store that is reached through `proxy`, with these `options`. `stores` and `publishes`
 * tell the requests that carry the bytes of a part, and that bring one into view.
 */
export function testFaults(store, { proxy, options, stores, publishes }) {
  const { sc, newPath, namesIn } = store;
  const inView = async (path) =>
    (await namesIn(path)).filter((name) => !/^_(temporary|publishing)/.test(name));
  afterEach(proxy.reset);

  async function withOldData() {
    const path = newPath();
    await sc.parallelize(OLD, 4).saveAsTextFile(path);
    return path;
  }

  async function expectOldData(path) {
    expect(await inView(path)).toEqual(savedNames(4));
    expect(await sc.textFile(path).collect()).toEqual(OLD);
  }

  /** Runs a save in another process, and kills that at the third request that `matches`. */
  async function killSave(path, matches) {
    const driver = spawn(
      process.execPath,
      [fileURLToPath(new URL('killed-save.js', import.meta.url))],
      {
        env: { SAVE: JSON.stringify({ path, options }), AWS_EC2_METADATA_DISABLED: 'true' },
        stdio: 'inherit',
      },
    );
    let count = 0;
    proxy.decide = (request) => {
      if (!matches(request) || ++count < 3) return undefined;
      driver.kill('SIGKILL');
      return 'cut-request';
    };
    expect(await once(driver, 'exit')).toEqual([null, 'SIGKILL']);
    await proxy.idle();
    proxy.reset();
  }

  describe('with one request in five broken', () => {
    let seed = 20_261_220;
    beforeEach(() => {
      proxy.decide = atRandom(0.2, seed++);
    });

    testEveryFormat(store);

    test('a job shuffles, and overwrites the path that it reads', async () => {
      const path = newPath();
      // Each part is larger than a piece of an upload to S3.
      const lines = sc.range(0, 120_000, 1, 2).map((n) => `${n % 100} ${'x'.repeat(100)}`);
      await lines.saveAsTextFile(path);
      await sc
        .textFile(path, { splitSize: '1m' })
        .map((line) => [Number(line.split(' ')[0]), line.split(' ')[1].length])
        .reduceByKey((a, b) => a + b, 3)
        .saveAsTextFile(path, OVERWRITE);
      const expected = Array.from({ length: 100 }, (_, key) => `[${key},120000]`);
      expect((await sc.textFile(path).collect()).sort()).toEqual(expected.sort());
      expect(await namesIn(path)).toEqual(savedNames(3));
      const injected = proxy.requests.map(({ fault }) => fault);
      expect(PASSING_FAULTS.filter((fault) => injected.includes(fault)).length).toBeGreaterThan(2);
    });
  });

  test('a failed save leaves nothing, and a failed overwrite the old data', async () => {
    const failing = sc.range(0, 40_000, 1, 4).map((n) => {
      if (n === 39_000) throw new Error('bad record');
      return n;
    });
    const [fresh, taken] = [newPath(), await withOldData()];
    await expect(failing.saveAsTextFile(fresh)).rejects.toThrow('bad record');
    expect(await namesIn(fresh)).toEqual([]);
    await expect(failing.saveAsTextFile(taken, OVERWRITE)).rejects.toThrow('bad record');
    await expectOldData(taken);
  });

  test('an overwrite that is refused while it publishes puts the old data back', async () => {
    const path = await withOldData();
    let count = 0;
    proxy.decide = (request) => publishes(request) && ++count === 3 && '403';
    await expect(sc.range(0, 4, 1, 4).saveAsTextFile(path, OVERWRITE)).rejects.toThrow('403');
    expect(await namesIn(path)).toEqual(savedNames(4));
    await expectOldData(path);
  });

  test('a save that is killed while it writes shows nothing, and keeps old data', async () => {
    const [fresh, taken] = [newPath(), await withOldData()];
    await killSave(fresh, stores);
    expect(await inView(fresh)).toEqual([]);
    await sc.parallelize(OLD, 4).saveAsTextFile(fresh);
    expect(await namesIn(fresh)).toEqual(savedNames(4));
    await killSave(taken, stores);
    await expectOldData(taken);
  });

  test('a save that is killed while it publishes is not read as finished', async () => {
    const path = await withOldData();
    await killSave(path, publishes);
    expect(await namesIn(path)).not.toContain('_SUCCESS');
    await expect(sc.textFile(path).count()).rejects.toThrow('has not finished');
    for (const name of await inView(path)) {
      expect(await sc.textFile(`${path}/${name}`).collect()).toEqual([
        expect.stringMatching(/^(old|new) \d$/),
      ]);
    }
    await sc.parallelize(['again'], 1).saveAsTextFile(path, OVERWRITE);
    expect(await namesIn(path)).toEqual(savedNames(1));
  });

  test('a job fails if its input is replaced after it was planned', async () => {
    const path = await withOldData();
    const planned = sc.textFile(path);
    await planned.getNumPartitions();
    await sc.parallelize(['new 0', 'new 1', 'new 2', 'new 3'], 4).saveAsTextFile(path, OVERWRITE);
    await expect(planned.collect()).rejects.toThrow(/part-0000\d: it changed/);
  });
}
