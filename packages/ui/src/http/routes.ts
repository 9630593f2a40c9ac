import { badArgument } from '@firesteel/core/internal';
import type { Application } from '../model/application.js';
import { JOB_STATUSES } from '../model/jobs.js';
import { COLUMNS, TASK_STATUSES } from '../model/task-table.js';
import { executorsPage } from '../pages/executors.js';
import { failuresPage } from '../pages/failures.js';
import { applicationFrame, type Content } from '../pages/frame.js';
import { jobPage, jobsPage } from '../pages/jobs.js';
import { stagePage, stagesPage } from '../pages/stages.js';
import { rddPage, storagePage } from '../pages/storage.js';
import { executorList, failureReport, overview } from '../views/application.js';
import { jobDetail, jobList, stageList } from '../views/jobs.js';
import { prometheusText } from '../views/prometheus.js';
import { Query } from '../views/query.js';
import { stageDetail, taskList, type TaskQuery } from '../views/stage.js';
import { rddDetail, rddList } from '../views/storage.js';
import { timeline } from '../views/timeline.js';
import { assetReply } from './assets.js';
import { htmlReply, jsonReply, Refusal, type Reply } from './reply.js';

type Route<T> = (app: Application, query: Query, id?: number) => T;

/** These, their parameters and the fields of their answers are kept for good. `N` is an id. */
const API: Record<string, Route<unknown>> = {
  application: overview,
  jobs: (app, query) => jobList(app, query.range(), query.choice('status', JOB_STATUSES)),
  'jobs/N': (app, _, id) => jobDetail(app, find('Job', app.jobs.byId, id)),
  stages: (app, query) => stageList(app, query.range()),
  'stages/N': (app, _, id) => stageDetail(app, find('Stage', app.jobs.stages, id)),
  'stages/N/tasks': (app, query, id) =>
    taskList(find('Stage', app.jobs.stages, id), taskQuery(query)),
  'stages/N/timeline': (app, _, id) => timeline(find('Stage', app.jobs.stages, id)),
  storage: (app, query) => rddList(app, query.range()),
  'storage/N': (app, query, id) => rddDetail(find('RDD', app.storage.rdds, id), query.range()),
  executors: (app, query) => executorList(app, query.range()),
  failures: (app, query) => failureReport(app, query.range()),
};

/** All lie in one folder, so that their relative links also work in the history and behind a proxy. */
const PAGES: Record<string, Route<Content>> = {
  '': (app, query) =>
    jobsPage(
      overview(app),
      jobList(app, query.range(), query.choice('status', JOB_STATUSES)),
      query,
    ),
  job: (app, query) =>
    jobPage(jobDetail(app, find('Job', app.jobs.byId, query.integer('id'))), query),
  stages: (app, query) => stagesPage(stageList(app, query.range()), query),
  stage(app, query) {
    const stage = find('Stage', app.jobs.stages, query.integer('id'));
    const asked = taskQuery(query, 25);
    const { tasks } = app.failures;
    const failures = [...tasks.values()].filter(({ stageId }) => stageId === stage.info.stageId);
    const parts = { timeline: timeline(stage), tasks: taskList(stage, asked), asked, failures };
    return stagePage(stageDetail(app, stage), parts, query);
  },
  storage: (app, query) => storagePage(overview(app), rddList(app, query.range()), query),
  rdd: (app, query) =>
    rddPage(rddDetail(find('RDD', app.storage.rdds, query.integer('id')), query.range()), query),
  executors: (app, query) => executorsPage(overview(app), executorList(app, query.range()), query),
  failures: (app, query) => failuresPage(failureReport(app, query.range(20)), query),
};

/** Answers a request about one application. */
export function answer(
  app: Application,
  path: string,
  parameters: URLSearchParams,
  inHistory = false,
): Reply {
  if (path === 'metrics') {
    return { type: 'text/plain; version=0.0.4; charset=utf-8', body: prometheusText(app) };
  }
  const query = new Query(parameters);
  const [, list, id, rest = ''] = /^api\/v1\/([a-z]+)(?:\/(\d+)(\/[a-z]+)?)?$/.exec(path) ?? [];
  const route = id === undefined ? list : `${list}/N${rest}`;
  if (Object.hasOwn(API, route)) {
    const value = API[route](app, query, Number(id));
    query.finish();
    return jsonReply(value);
  }
  if (Object.hasOwn(PAGES, path)) {
    return htmlReply(applicationFrame(overview(app), PAGES[path](app, query), inHistory));
  }
  const asset = assetReply(path);
  if (asset) return asset;
  const routes = Object.keys(API).map((name) => name.replace('N', '<id>'));
  throw new Refusal(404, `There is no such route. Under api/v1/ are: ${routes.join(', ')}.`);
}

function taskQuery(query: Query, limit?: number): TaskQuery {
  return {
    ...query.range(limit),
    sort: query.choice('sort', COLUMNS) ?? 'taskId',
    order: query.choice('order', ['asc', 'desc'] as const) ?? 'asc',
    status: query.choice('status', TASK_STATUSES),
  };
}

function find<T>(kind: string, kept: ReadonlyMap<number, T>, id: number | undefined): T {
  if (id === undefined) throw badArgument('id', 'a whole number', id);
  const found = kept.get(id);
  if (found) return found;
  throw new Refusal(404, `${kind} ${id} is not known, or is no longer kept.`);
}
