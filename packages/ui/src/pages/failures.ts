import type { TaskFailure } from '../model/failures.js';
import type { ExecutorSummary, FailureReport } from '../views/application.js';
import type { JobSummary } from '../views/jobs.js';
import type { Query } from '../views/query.js';
import type { Content } from './frame.js';
import { html, type Fragment, type Html } from './html.js';
import { moment, plural } from './units.js';
import { errorBox, jobLink, pager, section, site, stageLink, table } from './widgets.js';

export function failuresPage(report: FailureReport, query: Query): Content {
  const { jobs, tasks, executors, warnings } = report;
  const lost = table<ExecutorSummary>(executors, [
    ['Executor', (it) => it.executorId],
    ['Host', (it) => it.host, 'text'],
    ['When (UTC)', (it) => moment(it.endTime)],
    ['Lost because', (it) => it.reason, 'text'],
  ]);
  const warned = table(warnings, [
    ['When (UTC)', (it) => moment(it.time)],
    ['Warning', (it) => it.message, 'text'],
  ]);
  const parts: Fragment[] = [
    jobs.total > 0 && [section('Failed jobs'), jobs.items.map(jobFailureBox), pager(jobs, query)],
    tasks.length > 0 && [section('Errors of tasks'), tasks.map(taskFailureBox)],
    executors.length > 0 && [section('Lost executors'), lost],
    warnings.length > 0 && [section('Warnings'), warned],
  ];
  const none = html`${section('Failures')}
    <p class="none">Nothing has failed.</p>`;
  return { tab: 'Failures', title: 'Failures', body: parts.some(Boolean) ? html`${parts}` : none };
}

function jobFailureBox({ jobId, name, callSite, endTime, error }: JobSummary): Html {
  const heading = html`${jobLink(jobId, `Job ${jobId}: ${name}`)} ${site(callSite)}
    <span class="muted">${moment(endTime)} UTC</span>`;
  return errorBox(heading, error ?? { message: '' });
}

export function taskFailureBox(failure: TaskFailure): Html {
  const { failureId, stageId, count, partition, executorId, time } = failure;
  const heading = html`${plural(count, 'failed attempt')} in
    ${stageLink(stageId, `stage ${stageId}`)}
    <span class="muted"
      >latest: partition ${partition}, executor ${executorId}, ${moment(time)} UTC</span
    >`;
  return errorBox(heading, failure, `failure-${failureId}`);
}
