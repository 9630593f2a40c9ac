import fc from 'fast-check';
import { expect, test } from 'vitest';
import { oddKey } from '../../packages/core/test/keys/arbitraries.js';
import { onEveryBackend, recordEvents, temporaryDirectory } from '../support/backends.js';
import { modelContext } from './array-model.js';
import { steps } from './operators.js';
import { comparable, describePipeline, drawPipelines, runPipeline } from './pipelines.js';

const count = Object.keys(steps).length;
const pipelines = await drawPipelines(2 * count, {
  keyPools: fc.array(oddKey, { minLength: 3, maxLength: 30, size: 'max' }),
  values: oddKey,
  mostSteps: 4,
  mostRecords: 80,
});

onEveryBackend(({ fresh }) => {
  test.each([
    ['512m', pipelines.slice(0, count)],
    ['1k', pipelines.slice(count)],
  ])('random pipelines match the array model with %s of memory', async (executorMemory, drawn) => {
    const sc = fresh({ executorMemory });
    sc.setCheckpointDir(temporaryDirectory());
    const events = recordEvents(sc);
    for (const pipeline of drawn) {
      const expected = comparable(await runPipeline(modelContext, pipeline));
      expect(comparable(await runPipeline(sc, pipeline)), describePipeline(pipeline)).toEqual(
        expected,
      );
    }
    const ends = events.of('task-ended');
    expect(ends.filter(({ status }) => status === 'failed')).toEqual([]);
    expect(ends.some(({ metrics }) => metrics?.spilledBytes > 0)).toBe(executorMemory === '1k');
  });
});
