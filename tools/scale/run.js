// Runs jobs that are larger than memory, each at a tenth of its size and at its whole size.
// Usage: npm run scale -- [job]...
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const JOBS = ['sortByKey', 'groupByKey', 'join', 'distinct', 'skewedJoin'];
const MOST_BYTES = 1e9;
const MOST_GROWTH = 13;

const program = fileURLToPath(new URL('jobs.js', import.meta.url));
const run = (name, share) =>
  JSON.parse(
    execFileSync(process.execPath, [program, name, share], { stdio: ['ignore', 'pipe', 2] }),
  );

for (const name of process.argv.length > 2 ? process.argv.slice(2) : JOBS) {
  if (!JOBS.includes(name))
    throw new Error(`There is no job "${name}". Choose from ${JOBS.join(', ')}.`);
  const [tenth, whole] = [run(name, '0.1'), run(name, '1')];
  const growth = whole.seconds / tenth.seconds;
  const met = whole.peakBytes < MOST_BYTES && growth <= MOST_GROWTH;
  if (!met) process.exitCode = 1;
  console.log(
    `${name.padEnd(11)} right in ${whole.seconds.toFixed(1)} s, ${growth.toFixed(1)}× the time of a tenth, ` +
      `peak ${Math.round(whole.peakBytes / 2 ** 20)} MB${met ? '' : '  MISSED'}`,
  );
}
