import { FiresteelError } from '../../errors.js';
import { preview } from '../../options.js';

/** A value that its type cannot hold exactly. It gains its field's path as it is passed up. */
export class Misfit extends FiresteelError {
  readonly #problem: string;
  #path = '';

  /** @param why ends the sentence "The field x holds 1.7, which …". */
  constructor(value: unknown, why: string) {
    const problem = `${preview(value)}, which ${why}.`;
    super('ERR_BAD_INPUT', `The value is ${problem}`);
    this.#problem = problem;
  }

  prepend(step: string | number): void {
    this.#path = (typeof step === 'number' ? `[${step}]` : `.${step}`) + this.#path;
    this.message = `The field "${this.#path.replace(/^\./, '')}" holds ${this.#problem}`;
  }
}

/** For `catch` blocks: notes the field or index in which a `Misfit` arose, and returns the error. */
export function within(step: string | number, error: unknown): unknown {
  if (error instanceof Misfit) error.prepend(step);
  return error;
}

/** For a writer's `catch` block: turns a `Misfit` into the error that the user sees. */
export function explainMisfit(owner: string, error: unknown, advice = ''): unknown {
  if (!(error instanceof Misfit)) return error;
  const message = `${owner} cannot write a record. ${error.message} ${advice}`;
  return new FiresteelError('ERR_BAD_INPUT', message.trimEnd());
}
