import { AsyncLocalStorage } from 'node:async_hooks';

/** The task that is running. */
export interface TaskContext {
  readonly partitionId: number;
  /** From 0. Retries and speculative copies count up. */
  readonly attemptNumber: number;
  readonly stageId: number;
  /** Unique among all attempts of all tasks of the context. */
  readonly taskAttemptId: number;
  readonly executorId: string;
  /** Aborted when the task is cancelled. */
  readonly signal: AbortSignal;
}

/** On a thread of its own a variable is enough, and spares every promise the cost of async hooks. */
let onThisThread: TaskContext | undefined;
const onSharedThread = new AsyncLocalStorage<TaskContext>();

export const TaskContext = {
  /** The running task. Throws outside a task. */
  get(): TaskContext {
    const task = onThisThread ?? onSharedThread.getStore();
    if (task) return task;
    throw new Error('TaskContext.get() works only inside a function that a task is running.');
  },
};

export async function runAsTask<T>(
  task: TaskContext,
  sharedThread: boolean,
  work: () => Promise<T>,
): Promise<T> {
  if (sharedThread) return onSharedThread.run(task, work);
  onThisThread = task;
  try {
    return await work();
  } finally {
    onThisThread = undefined;
  }
}
