import type { ErrorInfo } from '@firesteel/core';
import type { Totals } from '../model/totals.js';
import type { Page } from '../views/paging.js';
import type { Query } from '../views/query.js';
import { html, svg, type Fragment, type Html } from './html.js';
import { bytesOrBlank, count, plural, px, shortSite } from './units.js';

/** A heading, the cell for each row, and the class of both. */
export type Field<Row> = readonly [Fragment, (row: Row) => Fragment, ('number' | 'text')?];

export function table<Row>(rows: readonly Row[], fields: readonly Field<Row>[], none = ''): Html {
  if (rows.length === 0) return html`<p class="none">${none}</p>`;
  const head = fields.map(([heading, , kind]) => html`<th class="${kind}">${heading}</th>`);
  const cells = (row: Row): Html[] =>
    fields.map(([, cell, kind]) => html`<td class="${kind}">${cell(row)}</td>`);
  return html`<div class="card scroll">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${cells(row)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}

export const SIZE_HEADINGS = [
  ['bytesRead', 'Input'],
  ['bytesWritten', 'Output'],
  ['shuffleBytesRead', 'Shuffle read'],
  ['shuffleBytesWritten', 'Shuffle write'],
  ['spilledBytes', 'Spill'],
] as const;

/** A column for each size that some row has. */
export function sizeFields<Row extends { totals: Totals }>(rows: readonly Row[]): Field<Row>[] {
  return SIZE_HEADINGS.filter(([metric]) => rows.some(({ totals }) => totals[metric] > 0)).map(
    ([metric, heading]) => [heading, ({ totals }) => bytesOrBlank(totals[metric]), 'number'],
  );
}

export function pager(page: Page<unknown>, query: Query, parameter = 'offset'): Fragment {
  const { total, offset, limit, items } = page;
  if (items.length === total) return undefined;
  const last = Math.max(Math.ceil(total / limit) - 1, 0) * limit;
  const step = (label: string, to: number, possible: boolean): Html =>
    possible
      ? html`<a href="${query.with({ [parameter]: to })}">${label}</a>`
      : html`<span class="muted">${label}</span>`;
  const shown = items.length > 0 ? `${count(offset + 1)}–${count(offset + items.length)}` : 'None';
  return html`<p class="pager">
    <span>${shown} of ${count(total)}</span>
    ${step('First', 0, offset > 0)} ${step('Previous', Math.max(offset - limit, 0), offset > 0)}
    ${step('Next', offset + limit, offset + limit < total)} ${step('Last', last, offset < last)}
  </p>`;
}

/** Links that narrow a list to one status. */
export function statusFilter(query: Query, choices: readonly string[], chosen?: string): Html {
  const link = (status?: string): Html =>
    html`<a
      class="${status === chosen && 'chosen'}"
      href="${query.with({ status, offset: undefined })}"
      >${status ?? 'all'}</a
    >`;
  return html`<span class="filter">${link()}${choices.map((status) => link(status))}</span>`;
}

export const section = (title: string, aside?: Fragment): Html =>
  html`<div class="section">
    <h2>${title}</h2>
    ${aside}
  </div>`;

export const legend = (...entries: (readonly [kind: string, label: string] | false)[]): Html =>
  html`<span class="legend"
    >${entries.map(
      (entry) => entry && html`<span><i class="${entry[0]}"></i>${entry[1]}</span>`,
    )}</span
  >`;

/** A row of figures. One with an empty value is left out. */
export const figures = (...entries: (readonly [label: string, value: Fragment])[]): Html =>
  html`<dl class="figures">
    ${entries.map(
      ([label, value]) =>
        value !== '' &&
        html`<div>
          <dt>${label}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;

export const badge = (status: string): Html =>
  html`<span class="badge ${status}">${status.replace('-', ' ')}</span>`;

export const site = (callSite: string): Html =>
  html`<code class="short" title="${callSite}">${shortSite(callSite)}</code>`;

export const jobLink = (jobId: number, label: Fragment = jobId): Html =>
  html`<a href="job?id=${jobId}">${label}</a>`;

export const stageLink = (stageId: number, label: Fragment = stageId): Html =>
  html`<a href="stage?id=${stageId}">${label}</a>`;

/** Bars are drawings because the content security policy allows no style attribute. */
export const meter = (kind: string, share: number, from = 0): Html =>
  svg`<svg class="meter ${kind}" aria-hidden="true"><rect x="${px(from * 100)}%" width="${px(Math.min(share, 1) * 100)}%" height="100%"/></svg>`;

export function progress(item: {
  status: string;
  doneCount: number;
  taskCount: number;
  totals: Totals;
}): Html {
  const { status, doneCount, taskCount, totals } = item;
  if (status === 'skipped') return html`<span class="muted">${count(taskCount)} skipped</span>`;
  const failed = totals.failedTasks;
  return html`${meter(status, taskCount > 0 ? doneCount / taskCount : 1)} ${count(doneCount)} /
  ${count(taskCount)}
  ${failed > 0 && html`<span class="about alarm">${plural(failed, 'failed attempt')}</span>`}`;
}

export function errorBox(heading: Fragment, { message, stack }: ErrorInfo, id?: string): Html {
  return html`<article class="card error" ${id && html`id="${id}"`}>
    <p>${heading}</p>
    <pre class="message">${message}</pre>
    ${stack && html`<pre class="stack">${stack}</pre>`}
  </article>`;
}
