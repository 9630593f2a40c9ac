import type { Metric } from '../model/totals.js';
import type { Distribution, StageDetail } from '../views/stage.js';
import { html, svg, type Fragment, type Html } from './html.js';
import { bytes, count, duration, px } from './units.js';
import { section, SIZE_HEADINGS, table, type Field } from './widgets.js';

/** From this ratio of the largest to the median, skew is worth a look. */
const NOTABLE_SKEW = 3;

const LINES: (readonly [Metric, string, (value: number) => string])[] = [
  ['runTime', 'Run time', duration],
  ...SIZE_HEADINGS.map(([metric, heading]) => [metric, heading, bytes] as const),
  ['shuffleRecordsWritten', 'Records shuffled', count],
  ['resultBytes', 'Result', bytes],
];

const QUANTILES = { min: 'Min', p25: '25%', median: 'Median', p75: '75%', p95: '95%', max: 'Max' };

/** How evenly the work lies over the stage's tasks. */
export function distributionTable({ distributions }: StageDetail): Fragment {
  const rows = LINES.flatMap(([metric, heading, unit]) => {
    const distribution = distributions[metric];
    return distribution ? [{ ...distribution, heading, unit }] : [];
  });
  if (rows.length === 0) return undefined;
  const quantiles = Object.entries(QUANTILES).map(
    ([key, heading]): Field<(typeof rows)[number]> => [
      heading,
      (row) => row.unit(row[key as keyof typeof QUANTILES]),
      'number',
    ],
  );
  return html`${section('Skew', html`<span class="muted">over the tasks that succeeded</span>`)}
  ${table(rows, [
    ['Per task', (row) => row.heading],
    ...quantiles,
    ['Max ÷ median', skew, 'number'],
    ['Partition with the max', (row) => row.maxPartition, 'number'],
    ['By partition', bars],
  ])}`;
}

function skew({ skew }: Distribution): Fragment {
  if (skew === undefined) return undefined;
  return html`<span class="${skew >= NOTABLE_SKEW && 'skewed'}">${skew.toFixed(1)}×</span>`;
}

function bars({ byPartition, max, median }: Distribution): Html {
  const width = byPartition.length > 60 ? 1 : 0.8;
  const path = (notable: boolean): string =>
    byPartition
      .map((value, at) =>
        value > 0 && value >= median * NOTABLE_SKEW === notable
          ? `M${at} 100v${-px((value / max) * 100)}h${width}V100z`
          : '',
      )
      .join('');
  return svg`<svg class="bars" viewBox="0 0 ${byPartition.length} 100" preserveAspectRatio="none" aria-hidden="true"><path class="task" d="${path(false)}"/><path class="straggler" d="${path(true)}"/></svg>`;
}
