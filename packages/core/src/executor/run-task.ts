import { preview } from '../options.js';
import { encodeBatch } from '../serialization/batch-codec.js';
import { encodeError } from '../serialization/error-codec.js';
import { estimateSize } from '../serialization/size-estimate.js';
import { createMapWriter } from '../shuffle/map-writer.js';
import type { Partitioning } from '../shuffle/partitioning.js';
import { openAggregator, type ShippedAggregator } from './aggregators.js';
import type { LoadedPlan } from './loaded-plan.js';
import type { TaskFailure, TaskOutcome } from './messages.js';
import { Pipeline } from './pipeline.js';
import { shuffleFolder, type ShuffleWrite } from './plan.js';
import type { Task } from './task.js';

/** Runs a task to its outcome. It never rejects. */
export async function runTask(task: Task, plan: LoadedPlan): Promise<TaskOutcome> {
  const { receiver, broadcasts, files } = task.services;
  const { broadcastIds, fileIds, write } = plan.plan;
  try {
    if (fileIds) await files.install(fileIds);
    for (const id of broadcastIds) if (!broadcasts.has(id)) await broadcasts.fetch(id);
    if (!plan.loaded) await plan.load(receiver, task);
    const outcome = await (write ? writeMapOutput(task, plan, write) : encodeResult(task, plan));
    for (const check of task.finalChecks) check();
    if (task.verdict) return task.verdict;
    task.reportCounts();
    return outcome;
  } catch (error) {
    return task.verdict ?? describeFailure(error, task);
  }
}

async function encodeResult(task: Task, plan: LoadedPlan): Promise<TaskOutcome> {
  const frames: Uint8Array[] = [];
  let heapBytes = 0;
  for await (const batch of new Pipeline(plan, task).batches(plan.target, task.spec.partition)) {
    const frame = encodeBatch(batch, task.classes);
    frames.push(frame);
    task.metrics.resultBytes += frame.length;
    heapBytes += Math.max(frame.length, estimateSize(batch));
    if (heapBytes > task.services.settings.maxResultSize) return { kind: 'result-too-large' };
  }
  return { kind: 'result', frames, heapBytes };
}

async function writeMapOutput(
  task: Task,
  plan: LoadedPlan,
  write: ShuffleWrite,
): Promise<TaskOutcome> {
  const { partition, taskId } = task.spec;
  const owner = { shuffleId: write.shuffleId };
  const binding = task.bind(owner, partition);
  const file = task.services.store.create(shuffleFolder(write.shuffleId), String(taskId));
  try {
    const parts = write.partitioning.map((part) => plan.open(part, binding));
    const partitioning = Object.assign({}, ...parts) as Partitioning;
    const shipped = plan.open(write.aggregator, binding) as ShippedAggregator | undefined;
    const aggregator = shipped && openAggregator(shipped, task.classes);
    const writer = createMapWriter({ partitioning, aggregator }, file, task);
    await new Pipeline(plan, task).drain(plan.target, partition, writer.add, owner);
    const { bytes, records, checksum } = writer.finish();
    file.close();
    binding.complete();
    task.metrics.shuffleBytesWritten = bytes;
    task.metrics.shuffleRecordsWritten = records;
    return { kind: 'map-output', bytes, checksum };
  } catch (error) {
    file.remove();
    task.blame(error, owner);
    throw error;
  }
}

function describeFailure(error: unknown, task: Task): TaskFailure {
  return {
    kind: 'failed',
    error: encodeError(error, task.classes),
    ...describeThrown(error),
    ...(Object.is(task.culprit?.error, error) ? task.culprit?.owner : undefined),
    inputFile: task.inputFile,
  };
}

export function describeThrown(thrown: unknown): { message: string; stack?: string } {
  try {
    if (!(thrown instanceof Error)) return { message: `${preview(thrown)} was thrown` };
    const name = thrown.name === 'FiresteelError' ? '' : `${thrown.name}: `;
    return { message: `${name}${thrown.message}`, stack: String(thrown.stack) };
  } catch {
    return { message: 'something was thrown that cannot be shown' };
  }
}
