// The driver's cost for one very large job: the real scheduler, with executors that answer at once.
// Usage: node tools/bench/scheduler.js
import { Scheduler } from '../../packages/core/dist/scheduler/scheduler.js';

const EXECUTORS = 1000;
const MAPS = 50_000;
const REDUCERS = 50_000;

const rdd = (id, partitionCount, dependencies) => ({
  id,
  name: 'rdd',
  callSite: '',
  definition: { kernel: 'range', args: [], broadcastIds: [], partitionCount, dependencies },
});
const write = { shuffleId: 0, partitioning: [] };
const shuffle = { kind: 'shuffle', parent: rdd(0, MAPS, []), write, broadcastIds: [] };
const partitions = Array.from({ length: REDUCERS }, (_, partition) => partition);

let inputs = Array.from({ length: EXECUTORS }, (_, i) => ({
  type: 'executor-added',
  info: { id: String(i), host: `host-${i >> 3}`, store: `store-${i}` },
}));
inputs.push({ type: 'submit', job: { jobId: 0, rdd: rdd(1, REDUCERS, [shuffle]), partitions } });

const scheduler = new Scheduler({ maxTaskFailures: 4, speculation: true });
const writes = new Map();
const seen = { tasks: 0, results: 0, planBytes: 0, peakHeap: 0 };
const cpuBefore = process.cpuUsage();

function answer(executorId, { type, plan, task }) {
  if (type === 'plan') {
    writes.set(plan.planId, plan.write !== undefined);
    for (const { storeIndexes, taskIds, bytes } of plan.shuffles) {
      seen.planBytes = storeIndexes.byteLength + taskIds.byteLength + bytes.byteLength;
    }
  }
  if (type !== 'task') return;
  seen.tasks++;
  const outcome = writes.get(task.planId)
    ? { kind: 'map-output', bytes: 1, checksum: 1 }
    : { kind: 'result', frames: [], heapBytes: 0 };
  const message = { type: 'task-ended', taskId: task.taskId, outcome, metrics: { runTime: 100 } };
  inputs.push({ type: 'message', executorId, message });
}

for (let now = 0; inputs.length > 0; now += 100) {
  const round = [...inputs, { type: 'tick' }];
  inputs = [];
  for (const command of round.flatMap((input) => scheduler.handle(input, now))) {
    if (command.type === 'send') answer(command.executorId, command.message);
    if (command.type === 'result') seen.results++;
  }
  seen.peakHeap = Math.max(seen.peakHeap, process.memoryUsage().heapUsed);
}

if (scheduler.busy || seen.results !== REDUCERS) throw new Error('The job did not finish.');
const { user, system } = process.cpuUsage(cpuBefore);
const megabytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MB`;
console.log(`${seen.tasks} tasks (${MAPS} maps × ${REDUCERS} reducers) on ${EXECUTORS} executors`);
console.log(`driver CPU time      ${((user + system) / 1e6).toFixed(2)} s`);
console.log(`peak heap            ${megabytes(seen.peakHeap)}`);
console.log(`peak resident        ${megabytes(process.resourceUsage().maxRSS * 1024)}`);
console.log(`map output locations ${megabytes(seen.planBytes)}`);
