// Medians, ratios to Firesteel, and geometric means.
import { workloads } from './workloads.js';

const FIGURES = ['seconds', 'firstResultSeconds', 'jobSeconds', 'peakBytes'];

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

const byFigure = (compute) =>
  Object.fromEntries(FIGURES.map((figure) => [figure, compute(figure)]));

/** One workload's rows. A ratio is the side's figure over Firesteel's: above 1, Firesteel wins. */
export function summarize(runsBySide) {
  const medians = (runs) => byFigure((figure) => median(runs.map((run) => run[figure])));
  const ours = runsBySide.firesteel && medians(runsBySide.firesteel);
  return Object.entries(runsBySide).map(([side, runs]) => {
    const own = medians(runs);
    return { side, ...own, ratios: ours && byFigure((figure) => own[figure] / ours[figure]), runs };
  });
}

/** For each side, over the data workloads in which it took part. */
export function geometricMeans(results) {
  const rows = Object.entries(results).flatMap(([name, own]) =>
    workloads[name].overhead ? [] : own,
  );
  const sides = new Set(
    rows.filter(({ side, ratios }) => ratios && side !== 'firesteel').map(({ side }) => side),
  );
  return [...sides].map((side) => {
    const own = rows.filter((row) => row.side === side);
    const mean = (figure) =>
      Math.exp(own.reduce((sum, { ratios }) => sum + Math.log(ratios[figure]), 0) / own.length);
    return { side, workloads: own.length, ratios: byFigure(mean) };
  });
}

const line = (side, ...cells) =>
  `  ${side.padEnd(20)}${cells.map((cell) => cell.padStart(11)).join('')}`;
const times = (ratio) => (ratio === undefined ? '' : `${ratio.toFixed(2)}×`);

export function printWorkload(name, rows) {
  const whole = name === 'startup' ? 'firstResultSeconds' : 'seconds';
  console.log(
    `\n${name}\n${line('', name === 'startup' ? 'to result' : 'process', '', 'job', '', 'peak', '')}`,
  );
  for (const row of rows) {
    const time = (figure) => [`${row[figure].toFixed(2)} s`, times(row.ratios?.[figure])];
    const peak = [`${Math.round(row.peakBytes / 2 ** 20)} MB`, times(row.ratios?.peakBytes)];
    console.log(line(row.side, ...time(whole), ...time('jobSeconds'), ...peak));
  }
}

export function printMeans(means) {
  if (means.length === 0) return;
  console.log(`\ngeometric means\n${line('', 'workloads', 'process', 'job', 'peak')}`);
  for (const { side, workloads: count, ratios } of means) {
    console.log(
      line(
        side,
        String(count),
        ...[ratios.seconds, ratios.jobSeconds, ratios.peakBytes].map(times),
      ),
    );
  }
}
