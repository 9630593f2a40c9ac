import { answer } from '../src/http/routes.js';
import { Application } from '../src/model/application.js';
import { LIMITS } from '../src/model/limits.js';

export const START = Date.UTC(2026, 0, 1);

export const rdd = (rddId, more = {}) => ({
  rddId,
  name: 'map',
  callSite: `/app/main.js:${rddId + 1}:5`,
  partitionCount: 4,
  parentIds: [],
  cached: false,
  ...more,
});

export const stage = (stageId, more = {}) => ({
  stageId,
  name: 'count',
  callSite: '/app/main.js:9:5',
  taskCount: 4,
  parentIds: [],
  skipped: false,
  rdds: [rdd(stageId)],
  ...more,
});

export const metrics = (more = {}) => ({
  runTime: 10,
  bytesRead: 0,
  bytesWritten: 0,
  shuffleBytesRead: 0,
  shuffleBytesWritten: 0,
  shuffleRecordsWritten: 0,
  spilledBytes: 0,
  resultBytes: 0,
  ...more,
});

/** Makes up an application's events, for cases that a real run would be slow or unsure to give. */
export class Script {
  time = START;
  nextTaskId = 0;

  constructor(hear, start = {}) {
    this.hear = hear;
    this.say('application-started', {
      appName: 'test',
      master: 'local[2]',
      executorMemory: 2 ** 29,
      ...start,
    });
    for (const executorId of ['0', '1']) this.say('executor-added', { executorId, host: 'node' });
  }

  say(type, fields = {}) {
    this.hear({ type, ...fields, time: this.time });
  }

  startJob(jobId, stages, more = {}) {
    this.say('job-started', {
      jobId,
      name: 'count',
      callSite: '/app/main.js:9:5',
      stages,
      ...more,
    });
  }

  startStage(jobId, info, more = {}) {
    this.say('stage-started', { jobId, attempt: 0, doneCount: 0, stage: info, ...more });
  }

  send(stageId, partition, more = {}) {
    const task = {
      taskId: this.nextTaskId++,
      stageId,
      partition,
      attempt: 0,
      executorId: '0',
      speculative: false,
      ...more,
    };
    this.say('task-started', task);
    return task;
  }

  finish(task, measured = {}, more = {}) {
    const taken = metrics(measured);
    this.time += taken.runTime;
    this.say('task-ended', { ...task, status: 'succeeded', metrics: taken, ...more });
  }

  runStage(jobId, info, measure = (_partition) => ({})) {
    this.startStage(jobId, info);
    for (let partition = 0; partition < info.taskCount; partition++) {
      const executorId = String(partition % 2);
      this.finish(this.send(info.stageId, partition, { executorId }), measure(partition));
    }
    this.say('stage-ended', { stageId: info.stageId, attempt: 0, status: 'succeeded' });
  }

  runJob(jobId, stages, measure = undefined) {
    this.startJob(jobId, stages);
    for (const info of stages) if (!info.skipped) this.runStage(jobId, info, measure);
    this.say('job-ended', { jobId, status: 'succeeded' });
  }
}

/** A script with a model that hears it, and that model's routes without a server. */
export function scripted(limits = {}, start = {}) {
  const app = new Application({ ...LIMITS, ...limits });
  const script = new Script((event) => app.hear(event), start);
  const text = (route) => {
    const [path, search] = route.split('?');
    app.advance(script.time);
    return String(answer(app, path, new URLSearchParams(search)).body);
  };
  return { app, script, text, api: (route) => JSON.parse(text(`api/v1/${route}`)) };
}

export const PAGES = [
  '',
  'job?id=0',
  'stages',
  'stage?id=0',
  'storage',
  'rdd?id=0',
  'executors',
  'failures',
];

/** Puts `text` in every place that holds words from a user or a cluster. */
export function tellEverywhere(script, text) {
  const named = { name: text, callSite: text };
  const error = { message: text, stack: text };
  const info = stage(0, { ...named, rdds: [rdd(0, { ...named, level: text })] });
  script.say('executor-added', { executorId: text, host: text });
  script.say('executor-added', { executorId: `${text}2`, host: text });
  script.startJob(0, [info], { ...named, group: text, description: text });
  script.startStage(0, info);
  script.finish(script.send(0, 0, { executorId: text }), {}, { status: 'failed', error });
  script.say('block-updated', {
    rddId: 0,
    partition: 0,
    executorId: text,
    memoryBytes: 5,
    diskBytes: 0,
  });
  script.say('executor-lost', { executorId: `${text}2`, reason: text });
  script.say('warning', { message: text });
  script.say('stage-ended', { stageId: 0, attempt: 0, status: 'failed' });
  script.say('job-ended', { jobId: 0, status: 'failed', error });
}
