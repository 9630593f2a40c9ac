import type { TaskFailure } from '../model/failures.js';
import type { Column, Task } from '../model/task-table.js';
import type { StageSummary } from '../views/jobs.js';
import { pageOf, type Page } from '../views/paging.js';
import type { Query } from '../views/query.js';
import type { StageDetail, TaskQuery } from '../views/stage.js';
import type { Timeline } from '../views/timeline.js';
import { distributionTable } from './distributions.js';
import { taskFailureBox } from './failures.js';
import type { Content } from './frame.js';
import { html, type Fragment, type Html } from './html.js';
import { timelineChart } from './timeline.js';
import { bytesOrBlank, count, duration, moment, plural } from './units.js';
import * as widgets from './widgets.js';
import { badge, pager, section, site, stageLink, table, type Field } from './widgets.js';

/** How many of each a stage's page shows at a time. */
const SHOWN = { jobs: 5, failures: 3, rdds: 50 };

export function stagesPage(stages: Page<StageSummary>, query: Query): Content {
  const list = stageTable(stages.items, [['Started (UTC)', (stage) => moment(stage.startTime)]]);
  const body = html`${section('Stages')}${list}${pager(stages, query)}`;
  return { tab: 'Stages', title: 'Stages', body };
}

export function stageTable(stages: StageSummary[], more: Field<StageSummary>[]): Html {
  return table(
    stages,
    [
      ['Stage', (stage) => stageLink(stage.stageId), 'number'],
      ['Ends in', (it) => html`${stageLink(it.stageId, it.name)} ${site(it.callSite)}`, 'text'],
      ['Status', (stage) => badge(stage.status)],
      ...more,
      ['Duration', (stage) => duration(stage.duration), 'number'],
      ['Tasks', widgets.progress],
      ...widgets.sizeFields(stages),
    ],
    'No stages.',
  );
}

export function stagePage(
  stage: StageDetail,
  parts: { timeline: Timeline; tasks: Page<Task>; asked: TaskQuery; failures: TaskFailure[] },
  query: Query,
): Content {
  const { stageId, totals, jobIds, droppedTasks } = stage;
  const { timeline, tasks, asked, failures } = parts;
  const jobs = jobIds.slice(-SHOWN.jobs).map((jobId) => html`${widgets.jobLink(jobId)} `);
  const dropped = `For lack of room, only the totals include ${plural(droppedTasks, 'attempt')}.`;
  const body = html`<h1><span>Stage ${stageId}: ${stage.name}</span> ${badge(stage.status)}</h1>
    <p class="subtitle"><code>${stage.callSite}</code></p>
    ${widgets.figures(
      [jobIds.length === 1 ? 'Job' : 'Jobs', [jobIds.length > SHOWN.jobs && '… ', jobs]],
      ['Duration', duration(stage.duration)],
      ['Tasks', widgets.progress(stage)],
      ['Runs', stage.runCount > 1 ? count(stage.runCount) : ''],
      ['Task time', duration(totals.runTime)],
      ...widgets.SIZE_HEADINGS.map(([it, heading]) => [heading, bytesOrBlank(totals[it])] as const),
    )}
    ${droppedTasks > 0 && html`<p class="notice">${dropped}</p>`}
    ${failures.slice(-SHOWN.failures).reverse().map(taskFailureBox)} ${timelineChart(timeline)}
    ${distributionTable(stage)}
    ${section('Tasks', widgets.statusFilter(query, stage.taskStatuses, asked.status))}
    ${taskTable(stage, tasks.items, asked, query)} ${pager(tasks, query)} ${lineage(stage, query)}`;
  return { tab: 'Stages', title: `Stage ${stageId}`, body };
}

function taskTable(stage: StageDetail, tasks: Task[], asked: TaskQuery, query: Query): Html {
  const sortable = (sort: Column, heading: string, cell: (task: Task) => Fragment): Field<Task> => {
    const sorted = asked.sort === sort;
    const order = sorted && asked.order === 'desc' ? 'asc' : 'desc';
    const arrow = sorted && (asked.order === 'desc' ? ' ↓' : ' ↑');
    const href = query.with({ sort, order, offset: undefined });
    return [html`<a href="${href}">${heading}${arrow}</a>`, cell, 'number'];
  };
  const began = ({ status, startTime }: Task): Fragment =>
    status !== 'queued' && `+${duration(Math.max(startTime - (stage.startTime ?? startTime), 0))}`;
  const outcome = ({ status, failureId }: Task): Html =>
    html`${badge(status)}
    ${failureId !== undefined && html`<a href="failures#failure-${failureId}">why</a>`}`;
  return table(
    tasks,
    [
      sortable('taskId', 'Task', (task) => task.taskId),
      sortable('partition', 'Partition', (task) => task.partition),
      ['Attempt', (task) => [task.speculative && 'speculative, ', task.attempt], 'number'],
      ['Status', outcome],
      ['Executor', (task) => task.executorId],
      sortable('startTime', 'Began', began),
      sortable('runTime', 'Run time', (task) => task.status !== 'queued' && duration(task.runTime)),
      ...widgets.SIZE_HEADINGS.filter(([metric]) => stage.totals[metric] > 0).map(
        ([metric, heading]) => sortable(metric, heading, (task) => bytesOrBlank(task[metric])),
      ),
    ],
    'No tasks.',
  );
}

function lineage({ rdds }: StageDetail, query: Query): Html {
  const page = pageOf(rdds, { offset: query.integer('rdds') ?? 0, limit: SHOWN.rdds }, (it) => it);
  return html`${section('RDDs')}
  ${table(page.items, [
    ['RDD', (rdd) => rdd.rddId, 'number'],
    ['Name', (rdd) => rdd.name, 'text'],
    ['Made at', (rdd) => html`<code>${rdd.callSite}</code>`, 'text'],
    ['Parent RDDs', (rdd) => rdd.parentIds.join(', '), 'text'],
    ['Partitions', (rdd) => count(rdd.partitionCount), 'number'],
    ['Storage', (rdd) => html`${rdd.level} ${rdd.cached && badge('cached')}`],
  ])}
  ${pager(page, query, 'rdds')}`;
}
