import type { ExecutorSummary, Overview } from '../views/application.js';
import type { Page } from '../views/paging.js';
import type { Query } from '../views/query.js';
import type { Content } from './frame.js';
import { html, type Fragment } from './html.js';
import { bytes, bytesOrBlank, count, duration } from './units.js';
import { badge, figures, meter, pager, section, sizeFields, table } from './widgets.js';

export function executorsPage(app: Overview, page: Page<ExecutorSummary>, query: Query): Content {
  const failed = ({ totals }: ExecutorSummary): Fragment =>
    totals.failedTasks > 0 && html`<span class="alarm">${count(totals.failedTasks)}</span>`;
  const cache = ({ memoryBytes }: ExecutorSummary): Fragment =>
    html`${meter('cached', memoryBytes / Math.max(app.executorMemory, 1))} ${bytes(memoryBytes)}`;
  const body = html`${figures(
    ['Executors', count(app.executorCount)],
    ['Lost', count(app.lostExecutorCount)],
    ['Memory of each', bytes(app.executorMemory)],
    ['Task time', duration(app.totals.runTime)],
  )}
  ${section('Executors')}
  ${table(
    page.items,
    [
      ['Executor', (it) => it.executorId],
      ['Host', (it) => it.host],
      ['Status', (it) => html`<span title="${it.reason}">${badge(it.status)}</span>`],
      ['Up for', (it) => duration(it.duration), 'number'],
      ['Active tasks', (it) => count(it.activeTasks), 'number'],
      ['Tasks done', (it) => count(it.totals.succeededTasks), 'number'],
      ['Failed attempts', failed, 'number'],
      ['Task time', (it) => duration(it.totals.runTime), 'number'],
      ['Cached in memory', cache],
      ['Cached on disk', (it) => bytesOrBlank(it.diskBytes), 'number'],
      ...sizeFields(page.items),
    ],
    'No executor has started.',
  )}
  ${pager(page, query)}`;
  return { tab: 'Executors', title: 'Executors', body };
}
