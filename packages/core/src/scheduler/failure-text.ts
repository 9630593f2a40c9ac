import type { ErrorInfo } from './events.js';
import type { FailureSite, JobFailure } from './protocol.js';

/** A failure in words: what happened, where, and at which line of the user's code. */
export function describeFailure(failure: JobFailure): ErrorInfo {
  switch (failure.kind) {
    case 'task-failed': {
      const { message, stack, inputFile } = failure.failure;
      const reading = inputFile === undefined ? '' : `\n  while reading ${inputFile}`;
      return { message: `${message}${place(failure)}${reading}`, stack };
    }
    case 'executor-lost':
      return { message: `An executor was lost because ${failure.loss.reason}${place(failure)}` };
    case 'input-lost':
      return {
        message: `A stage's input was lost again and again. ${failure.message}${place(failure)}`,
      };
    case 'result-too-large':
      return { message: 'The result is larger than maxResultSize.' };
    case 'aborted':
      return { message: failure.error.message };
  }
}

function place({ site, attempts }: { site: FailureSite; attempts: number }): string {
  return (
    `\n  in ${site.name} at ${site.callSite}` +
    `\n  in stage ${site.stageId}, partition ${site.partition}, ` +
    `after ${attempts} ${attempts === 1 ? 'attempt' : 'attempts'}`
  );
}
