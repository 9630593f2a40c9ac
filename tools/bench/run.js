// Measures Firesteel beside its peers. docs/performance.md explains the method.
import { createHash } from 'node:crypto';
import {
  createReadStream,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { dataSet } from './data.js';
import { measure } from './measure.js';
import { geometricMeans, printMeans, printWorkload, summarize } from './report.js';
import { sides, takesPart } from './sides.js';
import { workloads } from './workloads.js';

const USAGE = `Usage: npm run bench -- [options]
  --only a,b   workloads: ${Object.keys(workloads).join(', ')}
  --sides a,b  sides: ${Object.keys(sides).join(', ')}
  --scale x    multiplies the size of the data (1)
  --runs n     runs of each side (3)
  --json file  where the results go (.cache/bench.json)`;

function refuse(problem) {
  console.error(`${problem}\n${USAGE}`);
  process.exit(2);
}

function readOptions() {
  const text = (fallback) => ({ type: 'string', default: fallback });
  const all = (table) => text(Object.keys(table).join());
  const options = {
    only: all(workloads),
    sides: all(sides),
    scale: text('1'),
    runs: text('3'),
    json: text('.cache/bench.json'),
    help: { type: 'boolean' },
  };
  try {
    return parseArgs({ options }).values;
  } catch (error) {
    return refuse(error.message);
  }
}

function chosen(list, table) {
  return list
    .split(',')
    .map((name) => (Object.hasOwn(table, name) ? name : refuse(`Unknown name: ${name}`)));
}

async function digestOf(directory) {
  const hash = createHash('md5');
  for (const name of readdirSync(directory)
    .filter((each) => each.startsWith('part'))
    .sort()) {
    for await (const chunk of createReadStream(join(directory, name))) hash.update(chunk);
  }
  return hash.digest('hex');
}

/** Whole numbers and text must be equal. Sums of fractions depend a little on their order. */
function agree(a, b) {
  const close = (x, y) =>
    x === y ||
    (!(Number.isInteger(x) && Number.isInteger(y)) && Math.abs(x - y) <= 1e-9 * Math.abs(x));
  return a.length > 0 && a.length === b.length && a.every((x, i) => close(x, b[i]));
}

async function runOnce(side, program, name, data, size) {
  const output = mkdtempSync(join(tmpdir(), 'bench-output-'));
  try {
    const jobs = sides[side].warms ? 2 : 1;
    const { answers, ...figures } = await measure(program, [
      name,
      data,
      String(size),
      output,
      String(jobs),
    ]);
    if (workloads[name].saves) {
      for (const [job, answer] of answers.entries())
        answer.push(await digestOf(join(output, String(job))));
    }
    return { answers, figures };
  } finally {
    rmSync(output, { recursive: true });
  }
}

async function runWorkload(name, sideNames, scale, runs) {
  const workload = workloads[name];
  const size = workload.fixedSize ? workload.size : Math.ceil(workload.size * scale);
  const data = workload.data ? await dataSet(workload.data, size) : '-';
  const taking = sideNames.filter((side) => takesPart(side, workload));
  const programs = {};
  for (const side of taking) programs[side] = await sides[side].prepare();
  const runsBySide = Object.fromEntries(taking.map((side) => [side, []]));
  let expected;
  // In turn, so that a change in the machine's speed falls on every side alike.
  for (let run = 0; run < runs; run++) {
    for (const side of taking) {
      const { answers, figures } = await runOnce(side, programs[side], name, data, size);
      expected ??= answers[0];
      const wrong = answers.find((answer) => !agree(expected, answer));
      if (wrong)
        throw new Error(`${name}: ${side} answered ${wrong}, but ${taking[0]} ${expected}`);
      runsBySide[side].push(figures);
    }
  }
  return summarize(runsBySide);
}

const options = readOptions();
if (options.help) {
  console.log(USAGE);
  process.exit(0);
}
const [scale, runs] = [Number(options.scale), Number(options.runs)];
if (!(scale > 0) || !Number.isInteger(runs) || runs < 1)
  refuse('--scale and --runs must be above 0');
if (availableParallelism() !== 2) {
  console.warn(
    'The sides are set up for two cores. Run under `taskset -c 0,1` to hold them to two.',
  );
}
const sideNames = chosen(options.sides, sides);
const machine = {
  cpu: cpus()[0].model,
  cores: availableParallelism(),
  memory: totalmem(),
  node: process.version,
};
const results = {};
for (const name of chosen(options.only, workloads)) {
  results[name] = await runWorkload(name, sideNames, scale, runs);
  printWorkload(name, results[name]);
  mkdirSync(dirname(options.json), { recursive: true });
  const report = { machine, scale, runs, results, means: geometricMeans(results) };
  writeFileSync(options.json, `${JSON.stringify(report, null, 2)}\n`);
}
printMeans(geometricMeans(results));
console.log(`\nAll answers agree. Ratios above 1 favour Firesteel. Written to ${options.json}`);
