import { FiresteelError } from '../errors.js';
import { describeFailure } from '../scheduler/failure-text.js';
import type { FailureSite, JobFailure } from '../scheduler/protocol.js';
import type { ClassTable } from '../serialization/class-table.js';
import { decodeError } from '../serialization/error-codec.js';

let jobError: (
  message: string,
  site: FailureSite,
  inputFile?: string,
  options?: ErrorOptions,
) => JobError;

/** A task failed too often. If a function threw, `cause` is what it threw. */
export class JobError extends FiresteelError {
  override name = 'JobError';
  readonly stageId: number;
  readonly partition: number;
  /** The line of user code that made the RDD at fault. */
  readonly callSite: string;
  /** The file that the task was reading, if any. */
  readonly inputFile: string | undefined;

  private constructor(
    message: string,
    site: FailureSite,
    inputFile?: string,
    options?: ErrorOptions,
  ) {
    super('ERR_JOB_FAILED', message, options);
    this.stageId = site.stageId;
    this.partition = site.partition;
    this.callSite = site.callSite;
    this.inputFile = inputFile;
  }

  static {
    jobError = (...args) => new JobError(...args);
  }
}

export function errorOf(failure: JobFailure, classes: ClassTable, maxResultSize: number): Error {
  const { message } = describeFailure(failure);
  switch (failure.kind) {
    case 'task-failed': {
      const { error, inputFile } = failure.failure;
      return jobError(message, failure.site, inputFile, { cause: decodeError(error, classes) });
    }
    case 'executor-lost': {
      const { cause } = failure.loss;
      return jobError(message, failure.site, undefined, cause === undefined ? {} : { cause });
    }
    case 'input-lost':
      return jobError(message, failure.site);
    case 'result-too-large':
      return resultTooLarge(maxResultSize);
    case 'aborted':
      return failure.error;
  }
}

export function resultTooLarge(limit: number): FiresteelError {
  const size = limit >= 2 ** 20 ? `${Math.round(limit / 2 ** 20)}m` : `${limit} bytes`;
  return new FiresteelError(
    'ERR_LIMIT',
    `The result is larger than maxResultSize (${size}). Save it to files, read it a partition at a ` +
      'time with `for await`, use take, or raise maxResultSize if the driver has the memory.',
  );
}
