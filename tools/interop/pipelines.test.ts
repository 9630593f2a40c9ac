import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { createContext } from 'firesteel';
import { expect, onTestFinished, test } from 'vitest';
import { actions, steps } from '../../test/pipelines/operators.js';
import {
  comparable,
  describePipeline,
  drawPipelines,
  runPipeline,
} from '../../test/pipelines/pipelines.js';
import { temporaryDirectory } from '../../test/support/backends.js';
import { runPython } from './peers/python.js';

const PIPELINES = 300;

// Python orders only keys of one type, and text by code point, which agrees for these letters.
const word = fc.string({ unit: fc.constantFrom('a', 'B', 'é', '字', ' '), maxLength: 3 });
const integer = fc.oneof(fc.integer({ min: -9, max: 9 }), fc.integer());
const poolOf = (key) => fc.array(key, { minLength: 3, maxLength: 12 });

const NUMBERS = { nan: NaN, inf: Infinity, '-inf': -Infinity };

test(`${PIPELINES} random pipelines give what Spark gives`, async () => {
  const pipelines = await drawPipelines(PIPELINES, {
    keyPools: fc.oneof(poolOf(integer), poolOf(word), poolOf(fc.tuple(integer, word))),
    values: fc.oneof(integer, word, fc.constant(null), fc.tuple(word, integer)),
    mostSteps: 3,
    mostRecords: 30,
  });
  const used = pipelines.flatMap((pipeline) =>
    [...pipeline.steps, pipeline.action].map(([name]) => name),
  );
  expect(new Set(used)).toEqual(new Set([...Object.keys(steps), ...Object.keys(actions)]));

  const script = fileURLToPath(new URL('pipelines.py', import.meta.url));
  const output = await runPython([script, temporaryDirectory()], {
    env: { PYTHONHASHSEED: '0' },
    input: JSON.stringify(pipelines),
  });
  const sparks = JSON.parse(output.trim().split('\n').at(-1), (_, x) =>
    x?.number ? NUMBERS[x.number] : x,
  );

  const sc = await createContext({ master: 'local[2]' });
  onTestFinished(() => sc.stop());
  sc.setCheckpointDir(temporaryDirectory());
  for (const [i, pipeline] of pipelines.entries()) {
    const ours = comparable(await runPipeline(sc, pipeline));
    expect.soft(ours, `${i}: ${describePipeline(pipeline)}`).toEqual(comparable(sparks[i]));
  }
  // Pipelines that all came out empty would agree too.
  expect(sparks.filter(({ records }) => records.flat().length > 0).length).toBeGreaterThan(
    PIPELINES * 0.8,
  );
}, 1_200_000);
