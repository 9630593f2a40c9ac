// What the two Node programs share: the command line, and the arithmetic that is no engine's work.
import { join } from 'node:path';

export async function runJobs(workloads) {
  const [name, data, size, output, jobs] = process.argv.slice(2);
  for (let job = 0; job < Number(jobs); job++) {
    const started = performance.now();
    const where = { data, input: join(data, 'input'), output: join(output, String(job)) };
    const answer = await workloads[name]({ ...where, size: Number(size) });
    console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000, answer }));
  }
}

/** Totals by text key, as a few numbers that any wrong key or total would change. */
export function digest(totals) {
  let [keys, sum, weighted] = [0, 0, 0];
  for (const [key, total] of totals) {
    keys++;
    sum += total;
    weighted += total * (key.length + key.charCodeAt(key.length - 1));
  }
  return [keys, sum, weighted];
}

export function nearest(centres, point) {
  let best = 0;
  let least = Infinity;
  for (let c = 0; c < centres.length; c++) {
    const centre = centres[c];
    let distance = 0;
    for (let d = 0; d < point.length; d++) distance += (point[d] - centre[d]) ** 2;
    if (distance < least) {
      best = c;
      least = distance;
    }
  }
  return best;
}

/** `sums` has a row for each centre: the sum of its points, then their number. */
export function addPoint(sums, centres, point) {
  const row = sums[nearest(centres, point)];
  for (let d = 0; d < point.length; d++) row[d] += point[d];
  row[point.length]++;
  return sums;
}

export const emptySums = () => Array.from({ length: 10 }, () => new Float64Array(11));
export const meansOf = (sums) =>
  sums.map((row) => Array.from(row.subarray(0, 10), (x) => x / row[10]));
