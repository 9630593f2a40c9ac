import { JOB_STATUSES } from '../model/jobs.js';
import type { Overview } from '../views/application.js';
import type { JobDetail, JobSummary, StageSummary } from '../views/jobs.js';
import type { Page } from '../views/paging.js';
import type { Query } from '../views/query.js';
import type { Content } from './frame.js';
import { html, type Fragment, type Html } from './html.js';
import { stageGraph, stageWindow } from './stage-graph.js';
import { stageTable } from './stages.js';
import { bytes, count, duration, moment, plural } from './units.js';
import * as widgets from './widgets.js';
import { badge, figures, jobLink, meter, pager, progress, section, site } from './widgets.js';

export function jobsPage(app: Overview, jobs: Page<JobSummary>, query: Query): Content {
  const present = JOB_STATUSES.filter((status) => app.jobs[status] > 0);
  const chosen = query.choice('status', JOB_STATUSES);
  const list = widgets.table(
    jobs.items,
    [
      ['Job', (job) => jobLink(job.jobId), 'number'],
      [
        'Action',
        (job) => html`${jobLink(job.jobId, job.name)} ${site(job.callSite)}${about(job)}`,
        'text',
      ],
      ['Status', (job) => badge(job.status)],
      ['Started (UTC)', (job) => moment(job.startTime)],
      ['Duration', (job) => duration(job.duration), 'number'],
      ['Stages', stageCounts],
      ['Tasks', progress],
      ...widgets.sizeFields(jobs.items),
    ],
    chosen ? `No ${chosen} jobs.` : 'No jobs. An action, such as count(), starts one.',
  );
  const body = html`${figures(
    [app.status === 'running' ? 'Up for' : 'Ran for', duration(app.duration)],
    ['Executors', count(app.executorCount)],
    ...present.map((status) => [`Jobs ${status}`, count(app.jobs[status])] as const),
    ['Tasks done', count(app.totals.succeededTasks)],
    ['Shuffled', bytes(app.totals.shuffleBytesWritten)],
    ['Cached', bytes(app.memoryBytes + app.diskBytes)],
  )}
  ${section('Jobs', widgets.statusFilter(query, present, chosen))} ${list} ${pager(jobs, query)}
  ${app.droppedJobs > 0 && html`<p class="muted">No longer kept: the oldest ${plural(app.droppedJobs, 'job')}.</p>`}`;
  return { tab: 'Jobs', title: 'Jobs', body };
}

export function jobPage(job: JobDetail, query: Query): Content {
  const shown = stageWindow(job.stages, query);
  const length = Math.max(job.duration ?? 0, 1);
  const when = ({ startTime, duration = 0, status }: StageSummary): Fragment =>
    startTime !== undefined &&
    meter(
      `wide ${status}`,
      Math.max(duration / length, 0.01),
      Math.min((startTime - job.startTime!) / length, 0.99),
    );
  const body = html`<h1><span>Job ${job.jobId}: ${job.name}</span> ${badge(job.status)}</h1>
    <p class="subtitle"><code>${job.callSite}</code>${about(job)}</p>
    ${figures(
      ['Duration', duration(job.duration)],
      ['Stages', stageCounts(job)],
      ['Tasks', progress(job)],
      ['Task time', duration(job.totals.runTime)],
      ['Started (UTC)', moment(job.startTime)],
    )}
    ${job.error && widgets.errorBox(job.status === 'failed' ? 'The job failed' : 'The job was cancelled', job.error)}
    ${stageGraph(job.stages, shown, query)} ${section('Stages')}
    ${stageTable(shown.items, [['When in the job', when]])}`;
  return { tab: 'Jobs', title: `Job ${job.jobId}`, body };
}

function about({ group, description }: JobSummary): Fragment {
  const text = [group, description].filter(Boolean).join(': ');
  return text && html`<span class="about">${text}</span>`;
}

function stageCounts({ stageCount, succeededStages, skippedStages }: JobSummary): Html {
  return html`${count(succeededStages)} / ${count(stageCount - skippedStages)}
  ${skippedStages > 0 && html`<span class="muted">+ ${count(skippedStages)} skipped</span>`}`;
}
