import type { EngineEvent } from '@firesteel/core';
import { METRICS } from '../model/totals.js';

/** Gives the path to what is wrong in a value (`''` for the value itself), or nothing. */
type Shape = (value: unknown) => string | undefined;

const test =
  (fits: (value: unknown) => boolean): Shape =>
  (value) =>
    fits(value) ? undefined : '';

/** The latest time that a Date can hold. No size or count comes near it. */
const LARGEST = 8.64e15;

const text = test((value) => typeof value === 'string');
const flag = test((value) => typeof value === 'boolean');
const amount = test((value) => typeof value === 'number' && value >= 0 && value <= LARGEST);
const whole = test((value) => Number.isSafeInteger(value) && (value as number) >= 0);
const oneOf = (...words: string[]): Shape => test((value) => words.includes(value as string));

function optional(shape: Shape): Shape {
  return (value) => (value === undefined ? undefined : shape(value));
}

function list(shape: Shape): Shape {
  return (value) => {
    if (!Array.isArray(value)) return '';
    const index = value.findIndex((item) => shape(item) !== undefined);
    return index < 0 ? undefined : `[${index}]${shape(value[index])}`;
  };
}

/** Fields that are not named are allowed: later releases add them. */
function record(fields: Record<string, Shape>): Shape {
  const entries = Object.entries(fields);
  return (value) => {
    if (typeof value !== 'object' || value === null) return '';
    for (const [name, shape] of entries) {
      const path = shape((value as Record<string, unknown>)[name]);
      if (path !== undefined) return `.${name}${path}`;
    }
    return undefined;
  };
}

const named = { name: text, callSite: text };
const error = optional(record({ message: text, stack: optional(text) }));
const rdd = record({
  ...named,
  rddId: whole,
  partitionCount: whole,
  parentIds: list(whole),
  level: optional(text),
  cached: flag,
});
const stage = record({
  ...named,
  stageId: whole,
  taskCount: whole,
  parentIds: list(whole),
  skipped: flag,
  rdds: list(rdd),
});
const task = {
  taskId: whole,
  stageId: whole,
  partition: whole,
  attempt: whole,
  executorId: text,
  speculative: flag,
};
const ENDINGS = ['succeeded', 'failed', 'cancelled'];

/** Version 1 of the event log. */
const SHAPES: Partial<Record<EngineEvent['type'], Shape>> = {
  'application-started': record({ appName: text, master: text, executorMemory: amount }),
  'executor-added': record({ executorId: text, host: text }),
  'executor-lost': record({ executorId: text, reason: text }),
  'executor-excluded': record({ executorId: text }),
  'job-started': record({
    ...named,
    jobId: whole,
    group: optional(text),
    description: optional(text),
    stages: list(stage),
  }),
  'job-ended': record({ jobId: whole, status: oneOf(...ENDINGS), error }),
  'stage-started': record({ jobId: whole, attempt: whole, doneCount: whole, stage }),
  'stage-ended': record({
    stageId: whole,
    attempt: whole,
    status: oneOf(...ENDINGS, 'interrupted'),
  }),
  'task-started': record(task),
  'task-ended': record({
    ...task,
    status: oneOf(...ENDINGS, 'input-lost', 'executor-lost'),
    metrics: optional(record(Object.fromEntries(METRICS.map((name) => [name, amount])))),
    error,
  }),
  'block-updated': record({
    rddId: whole,
    partition: whole,
    executorId: text,
    memoryBytes: amount,
    diskBytes: amount,
  }),
  'rdd-unpersisted': record({ rddId: whole }),
  'shuffle-removed': record({ shuffleId: whole }),
  warning: record({ message: text }),
};
const anyEvent = record({ type: text, time: amount });

/** Why a parsed line is no event, or nothing if it is one. */
export function faultOf(value: unknown): string | undefined {
  if (anyEvent(value) !== undefined) return 'it is no event with a type and a time';
  const { type } = value as EngineEvent;
  const path = Object.hasOwn(SHAPES, type) ? SHAPES[type]!(value) : undefined;
  return path && `${path.slice(1)} of the ${type} event is missing or wrong`;
}
