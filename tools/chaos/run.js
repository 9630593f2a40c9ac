// Runs real jobs while their executor processes are killed and paused, and checks every answer.
import { parseArgs } from 'node:util';
import { runRound } from './round.js';

const { values } = parseArgs({
  options: { seed: { type: 'string', default: '1' }, jobs: { type: 'string', default: '100' } },
});
const [firstSeed, jobs] = [Number(values.seed), Number(values.jobs)];
if (!Number.isSafeInteger(firstSeed) || !(jobs >= 1)) {
  console.error('Usage: npm run chaos -- [--seed <first seed>] [--jobs <at least this many>]');
  process.exit(1);
}

// The executors exit when this process is gone, but a paused one cannot.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const total = { jobs: 0, faults: 0, executorsLost: 0 };
for (let seed = firstSeed; total.jobs < jobs; seed++) {
  const tally = await runRound(seed, console.log);
  for (const key of Object.keys(total)) total[key] += tally[key];
}
console.log(
  `${total.jobs} jobs were right, after ${total.faults} faults and ${total.executorsLost} lost executors. No process is left.`,
);
