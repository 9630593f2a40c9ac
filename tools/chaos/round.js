import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { localFiles } from '@firesteel/connector-local';
import { SparkContext } from '@firesteel/core';
import { cluster } from '@firesteel/executor-cluster';
import { JOBS } from './jobs.js';
import { randomFrom } from './random.js';
import { Victims } from './victims.js';

const HEARTBEAT_TIMEOUT_MS = 2000;
/** A job takes a few seconds, so one that takes this long hangs. */
const HANG_MS = 180_000;
/** Four losses may rightly fail a job. */
const MOST_FAULTS_PER_JOB = 3;

const FAULTS = {
  kill: (victims, id) => victims.signal(id, 'SIGKILL'),
  terminate: (victims, id) => victims.signal(id, 'SIGTERM'),
  'short pause': (victims, id) => {
    setTimeout(() => victims.signal(id, 'SIGCONT'), HEARTBEAT_TIMEOUT_MS / 4);
    return victims.signal(id, 'SIGSTOP');
  },
  'pause until lost': (victims, id) => victims.signal(id, 'SIGSTOP'),
};

/**
 * Runs each kind of job once on one cluster, under faults, and throws at the first thing wrong. The
 * seed fixes the cluster, the data, the faults and the task events at which they strike, not the timing.
 */
export async function runRound(seed, report = () => {}) {
  const random = randomFrom(seed);
  const directory = mkdtempSync(join(tmpdir(), 'firesteel-chaos-'));
  const victims = new Victims(directory, { sharesDisk: random.below(3) > 0 });
  const [executors, executorCores] = random.pick([
    [2, 1],
    [3, 1],
    [2, 2],
  ]);
  const tls = random.below(4) === 0;
  const options = { executors, executorCores, tls, heartbeatTimeout: HEARTBEAT_TIMEOUT_MS };
  const sc = new SparkContext({
    backend: cluster(victims, options),
    plugins: [localFiles()],
    speculation: random.below(3) === 0,
    executorMemory: random.pick(['1m', '128m']),
  });
  const tally = { jobs: 0, faults: 0, executorsLost: 0 };
  sc.onEvent(({ type }) => type === 'executor-lost' && tally.executorsLost++);
  const cleanUp = () => {
    victims.killAll();
    rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  };
  process.on('exit', cleanUp);
  try {
    const lateChecks = [];
    for (const [name, job] of Object.entries(JOBS)) {
      const [size, partitions] = [random.between(5000, 30_000), random.between(4, 9)];
      const given = { sc, size, partitions, random, output: join(directory, name) };
      const { struck, stop } = strike(sc, victims, random, partitions);
      const running = job(given).finally(stop);
      lateChecks.push(await inTime(running, () => `seed ${seed}, ${name}, after ${struck}`));
      tally.jobs++;
      tally.faults += struck.length;
      report(`seed ${seed}: ${name} is right after ${struck.join(', ') || 'no fault'}`);
    }
    const ending = sc.stop().then(() => victims.checkAllGone());
    const checked = ending.then(() => lateChecks.forEach((check) => check?.()));
    await inTime(checked, () => `seed ${seed}, at the end`);
    return tally;
  } finally {
    await sc.stop();
    process.off('exit', cleanUp);
    cleanUp();
  }
}

/** Each fault waits for its task event, and strikes the process that the event is about. */
function strike(sc, victims, random, partitions) {
  const plan = Array.from({ length: random.between(1, MOST_FAULTS_PER_JOB) }, () => ({
    fault: random.pick(['kill', ...Object.keys(FAULTS)]),
    // Every job has at least two stages, and each task has two events.
    event: random.below(5 * partitions),
    delay: random.below(20),
  }));
  const struck = [];
  let events = 0;
  const stop = sc.onEvent(({ type, executorId }) => {
    if (type !== 'task-started' && type !== 'task-ended') return;
    const [id] = executorId.split('.');
    for (const { fault, delay } of plan.filter(({ event }) => event === events)) {
      setTimeout(() => FAULTS[fault](victims, id) && struck.push(fault), delay);
    }
    events++;
  });
  return { struck, stop };
}

async function inTime(work, where) {
  let timer;
  const hang = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`It has not ended in ${HANG_MS} ms.`)), HANG_MS);
  });
  try {
    return await Promise.race([work, hang]);
  } catch (cause) {
    throw new Error(`Chaos found a fault: ${where()}`, { cause });
  } finally {
    clearTimeout(timer);
  }
}
