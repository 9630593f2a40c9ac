import { CUT, PASSING_STATUSES, UNREACHABLE } from '@firesteel/core/internal';

/** What the SDK and Node's sockets throw. */
export interface Failure extends Error {
  readonly code?: string;
  readonly $metadata?: { readonly httpStatusCode?: number; readonly clockSkewCorrected?: boolean };
}

const PASSING = /^(RequestTimeout|IncompleteBody|OperationAborted|SlowDown|InternalError)$/;

export const statusOf = (failure: Failure): number => failure.$metadata?.httpStatusCode ?? 0;

export const isMissing = (failure: unknown): boolean => statusOf(failure as Failure) === 404;

/** Nothing answered: the endpoint may be wrong. */
export function isUnreachable({ code, name }: Failure): boolean {
  return code ? UNREACHABLE.test(code) : name === 'TimeoutError';
}

/** Whether the same request may well succeed later. */
export function isPassing(failure: Failure): boolean {
  const status = statusOf(failure);
  return (
    // Completing and copying report a failure under status 200, for they answer before they end.
    status === 200 ||
    PASSING_STATUSES.includes(status) ||
    isUnreachable(failure) ||
    CUT.test(failure.code ?? '') ||
    PASSING.test(failure.name) ||
    failure.$metadata?.clockSkewCorrected === true
  );
}

/** The cause in words, and what to do about it. */
export function explain(failure: Failure): string {
  const status = statusOf(failure);
  const said = /^Unknown(Error)?$/.test(failure.message) ? '' : failure.message.split('\n')[0];
  const kind = /^(Error|Unknown|\d+)$/.test(failure.name) ? '' : failure.name;
  const cause = [status && `status ${status}`, failure.code ?? kind, said]
    .filter(Boolean)
    .join(', ');
  return `${cause.replace(/\.$/, '')}.${adviceOn(failure)}`;
}

function adviceOn(failure: Failure): string {
  if (failure.name === 'CredentialsProviderError') {
    return (
      ' Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, name a profile, or give s3({ credentials });' +
      " 'anonymous' reads public buckets."
    );
  }
  if (statusOf(failure) === 403) return ' Check the credentials and their rights on the bucket.';
  if (statusOf(failure) === 301) return " Give the bucket's region as s3({ region }).";
  if (failure.name === 'NoSuchBucket') return ' Check the name, or create the bucket.';
  return isUnreachable(failure) ? ' Check the endpoint and the network.' : '';
}

/** A reply that ended before its last byte. */
export const cutShort = (): Failure =>
  Object.assign(new Error('the reply ended early'), { code: 'ERR_STREAM_PREMATURE_CLOSE' });
