import type { Overview } from '../views/application.js';
import { html, type Fragment, type Html } from './html.js';
import { count } from './units.js';
import { badge } from './widgets.js';

const TABS = {
  Jobs: './',
  Stages: 'stages',
  Storage: 'storage',
  Executors: 'executors',
  Failures: 'failures',
};

/** What one page puts into the frame. */
export interface Content {
  readonly tab: keyof typeof TABS;
  readonly title: string;
  readonly body: Html;
}

export function applicationFrame(app: Overview, content: Content, inHistory: boolean): Html {
  const failures = app.totals.failedTasks || app.jobs.failed;
  const tabs = Object.entries(TABS).map(([name, href]) => {
    const mark = name === 'Failures' && failures > 0 && html`<b>${count(failures)}</b>`;
    return html`<a class="${name === content.tab && 'chosen'}" href="${href}">${name}${mark}</a>`;
  });
  const header = html`<nav>${inHistory && html`<a href="../../">‹ All runs</a>`}${tabs}</nav>
    <span class="application"
      ><strong title="${app.appName}">${app.appName}</strong> <span>${app.master}</span></span
    >
    ${badge(app.status)}`;
  const notice =
    app.status === 'unfinished' &&
    html`<p class="notice">This log has no end. The program was killed, or is still running.</p>`;
  const title = `${content.title} · ${app.appName}`;
  return frame(title, header, html`${notice}${content.body}`, app.status === 'running');
}

/** A `live` page keeps itself up to date. */
export function frame(title: string, header: Fragment, body: Html, live: boolean): Html {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        <link rel="icon" href="icon.svg" />
        <link rel="stylesheet" href="style.css" />
        ${live && html`<script type="module" src="live.js"></script>`}
      </head>
      <body>
        <header>
          <a class="brand" href="./"><img src="icon.svg" alt="" />Firesteel</a>
          ${header}
        </header>
        <p class="offline">
          The application has ended or cannot be reached. This is its last state.
        </p>
        <main>${body}</main>
      </body>
    </html>`;
}
