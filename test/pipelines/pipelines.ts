// Draws random pipelines as plain data, and runs them on anything with an RDD's methods.
import fc from 'fast-check';
import { modelContext } from './array-model.js';
import { actions, BAG, EXACT, ORDERED, sorted, SOURCE, steps, text } from './operators.js';

/** A step that would make more records than this is left out. */
const MOST_RECORDS = 1500;

const [stepNames, actionNames] = [Object.keys(steps), Object.keys(actions)];

/** The step that gives a layout which an order-dependent step or action can rely on. */
const ARRANGERS = { [ORDERED]: 'sortBy', [EXACT]: 'repartitionAndSortWithinPartitions' };

/**
 * `keyPools` and `values` are arbitraries. Pipeline i begins with step i and ends with action i, in
 * rotation, so as many pipelines as there are steps cover every operator.
 */
export async function drawPipelines(count, { keyPools, values, mostSteps, mostRecords }) {
  const n = fc.integer({ min: 1, max: 3 });
  const source = fc.record({
    picks: fc.array(fc.tuple(fc.nat(99), fc.nat(99)), { maxLength: mostRecords, size: 'max' }),
    slices: n,
  });
  const draft = fc.record({
    keys: keyPools,
    pool: fc.array(values, { minLength: 2, maxLength: 6 }),
    sources: fc.tuple(source, source),
    chosen: fc.array(fc.tuple(fc.constantFrom(...stepNames), n), {
      minLength: 1,
      maxLength: mostSteps,
    }),
    actionN: n,
  });
  const drafts = fc.sample(draft, { numRuns: count, unbiased: true });
  return Promise.all(drafts.map(complete));
}

async function complete({ keys, pool, sources, chosen, actionN }, index) {
  const pipeline = {
    keys,
    // The sources' keys overlap in part, so that every side of an outer join has some of its own.
    sources: sources.map(({ picks, slices }, side) => ({
      slices,
      records: picks.map(([k, v]) => [keys[side + (k % (keys.length - 1))], pool[v % pool.length]]),
    })),
    steps: [],
    layout: SOURCE,
    action: [actionNames[index % actionNames.length], actionN],
  };
  const append = (name, n) => {
    arrange(steps[name].needs);
    pipeline.steps.push([name, n]);
    pipeline.layout = steps[name].gives(pipeline.layout);
  };
  const arrange = (needs) => pipeline.layout < needs && append(ARRANGERS[needs], 2);

  chosen[0][0] = stepNames[index % stepNames.length];
  for (const [name, n] of chosen) {
    const before = { steps: [...pipeline.steps], layout: pipeline.layout };
    append(name, n);
    const tooLarge = (await build(modelContext, pipeline).count()) > MOST_RECORDS;
    if (tooLarge && before.steps.length > 0) Object.assign(pipeline, before);
  }
  arrange(actions[pipeline.action[0]].needs);
  return pipeline;
}

function build(sc, pipeline) {
  const [first, other] = pipeline.sources.map(({ records, slices }) =>
    sc.parallelize(records, slices),
  );
  return pipeline.steps.reduce(
    (rdd, [name, n]) => steps[name].run(rdd, { n, other, keys: pipeline.keys }),
    first,
  );
}

/** The records, in as much of their layout as is defined, and the action's result. */
export async function runPipeline(sc, pipeline) {
  const {
    keys,
    layout,
    action: [name, n],
  } = pipeline;
  const rdd = build(sc, pipeline);
  const records = await (layout >= EXACT ? rdd.glom() : rdd).collect();
  const result = await actions[name].run(rdd, { n, keys, sc }).catch((error) => {
    if (error.code === 'ERR_EMPTY_RDD') return 'empty';
    throw error;
  });
  return { records: layout === BAG ? sorted(records) : records, result };
}

/** A form for comparing. Sums of fractions depend a little on their order. */
export function comparable({ records, result }) {
  const rounded = (x) =>
    Array.isArray(x) ? x.map(rounded) : typeof x === 'number' ? +x.toPrecision(9) : x;
  return { records: records.map(text), result: text(rounded(result)) };
}

export const describePipeline = ({ steps: chain, action }) =>
  [...chain, action].map(([name, n]) => `${name}(${n})`).join('.');
