import { Misfit, preview, within } from '@firesteel/core/internal/formats';
import { FiresteelError } from '@firesteel/core/plugin';

export function malformed(reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_INPUT', `The Parquet data is damaged: ${reason}.`);
}

export function unsupported(what: string): FiresteelError {
  return new FiresteelError('ERR_BAD_INPUT', `${what}, and that cannot be read.`);
}

/** A length, count or offset that the file states. */
export function stated(value: unknown, what: string, most = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && (value as number) >= 0 && (value as number) <= most) {
    return value as number;
  }
  throw malformed(`${what} is ${value === undefined ? 'missing' : preview(value)}`);
}

/** For `catch` blocks: the same error, naming the column. */
export function inColumn(path: string, error: unknown): unknown {
  if (error instanceof Misfit) return within(path, error);
  const code = error instanceof FiresteelError ? error.code : 'ERR_BAD_INPUT';
  const message = `In the column ${preview(path)}: ${(error as Error).message}`;
  return new FiresteelError(code, message, { cause: error });
}
