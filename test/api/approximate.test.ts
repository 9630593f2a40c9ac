import { TaskContext } from '@firesteel/core';
import { expect, test, vi } from 'vitest';
import { nextEvent, onEveryBackend } from '../support/backends.js';

const exactly = (mean) => ({ mean, low: mean, high: mean, confidence: 1 });

/** No test waits for this. It is told from other timers by its length, and fired by hand. */
const TIMEOUT = 86_400_001;

function startWithTimer(start) {
  const spy = vi.spyOn(globalThis, 'setTimeout');
  const result = start();
  const [fire, , ...args] = spy.mock.calls.find(([, delay]) => delay === TIMEOUT);
  spy.mockRestore();
  return { result, expire: () => fire(...args) };
}

onEveryBackend(({ shared }) => {
  test('with time enough the answers are exact', async () => {
    const rdd = shared().range(0, 100, 1, 5);
    expect(await rdd.countApprox(Infinity)).toEqual(exactly(100));
    expect(await rdd.sumApprox(TIMEOUT, 0.5)).toEqual(exactly(4950));
    expect(await rdd.meanApprox(TIMEOUT)).toEqual(exactly(49.5));
    await expect(rdd.countApprox('1s')).rejects.toThrow('milliseconds');
    await expect(rdd.countApprox(1, 95)).rejects.toThrow('from 0 to 1');
    await expect(rdd.map(String).sumApprox(TIMEOUT)).rejects.toThrow('needs numbers');
  });

  test.each([
    ['countApprox', 10_000],
    ['sumApprox', 45_000],
    ['meanApprox', 4.5],
  ])(
    '%s estimates from the partitions that finish, and cancels the rest',
    async (action, exact) => {
      const sc = shared();
      const probe = () => TaskContext.get().taskAttemptId;
      const [firstTask] = await sc.runJob(sc.range(0, 1, 1, 1), probe);
      let done = 0;
      // Whichever partitions come first: ten finish, and the others wait to be cancelled.
      const rdd = sc.range(0, 10_000, 1, 20).mapPartitions(async (records) => {
        const { taskAttemptId, signal } = TaskContext.get();
        if (taskAttemptId > firstTask + 10)
          await new Promise((resolve) => signal.addEventListener('abort', resolve));
        return (await records.toArray()).map((x) => x % 10);
      });
      const some = nextEvent(
        sc,
        ({ type, status }) => type === 'task-ended' && status === 'succeeded' && ++done === 5,
      );
      const ended = nextEvent(sc, ({ type }) => type === 'job-ended');
      const { result, expire } = startWithTimer(() => rdd[action](TIMEOUT, 0.9));
      await some;
      expire();
      const { mean, low, high, confidence } = await result;
      expect([mean, confidence]).toEqual([expect.closeTo(exact), 0.9]);
      expect(low).toSatisfy((bound) => bound < exact && bound > exact * 0.9);
      expect(high).toSatisfy((bound) => bound > exact && bound < exact * 1.1);
      expect((await ended).status).toBe('cancelled');
    },
  );

  test('the timeout also covers finding the splits', async () => {
    const rdd = shared().read({ splits: () => new Promise(() => {}), read: () => [] });
    expect(await rdd.countApprox(1)).toEqual({ mean: 0, low: 0, high: Infinity, confidence: 0 });
  });
});
