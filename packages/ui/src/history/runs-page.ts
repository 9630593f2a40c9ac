import { frame } from '../pages/frame.js';
import { html, type Html } from '../pages/html.js';
import { bytesOrBlank, duration, moment } from '../pages/units.js';
import { badge, pager, section, table } from '../pages/widgets.js';
import type { Page } from '../views/paging.js';
import type { Query } from '../views/query.js';
import type { Run } from './log-directory.js';

export function runsPage(runs: Page<Run>, query: Query): Html {
  const name = ({ runId, appName, error }: Run): Html =>
    error === undefined
      ? html`<a href="runs/${encodeURIComponent(runId)}/">${appName || runId}</a
          ><span class="about">${runId}</span>`
      : html`${runId}<span class="about alarm">${error}</span>`;
  const list = table(
    runs.items,
    [
      ['Application', name, 'text'],
      ['Status', (run) => badge(run.status)],
      ['Master', (run) => run.master],
      ['Started (UTC)', (run) => moment(run.startTime)],
      ['Duration', (run) => duration(run.duration), 'number'],
      ['Log', (run) => bytesOrBlank(run.logBytes ?? 0), 'number'],
    ],
    'There is no event log here yet. Give this directory to createContext() as eventLogDir.',
  );
  const header = html`<nav><a class="chosen" href="./">History</a></nav>`;
  return frame('History', header, html`${section('Runs')}${list}${pager(runs, query)}`, false);
}
