import { CUT, PASSING_STATUSES, UNREACHABLE } from '@firesteel/core/internal';

/** A reply other than success. `exception` is the Java class, if it was Hadoop that replied. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly exception: string | undefined,
    message: string,
  ) {
    super(message);
  }
}

/** Longer messages of Hadoop's go on to list nodes or a stack. */
const MAX_MESSAGE_LENGTH = 400;

/** The JSON of a successful reply, which may be empty. Any other reply throws. */
export function parseReply(status: number, text: string): Record<string, unknown> {
  const body = parseObject(text);
  if (status >= 200 && status < 300) {
    if (!body) throw garbled();
    return body;
  }
  const { exception, message } = Object(body?.RemoteException);
  const said = String(message ?? '').split('\n')[0];
  throw new Refusal(status, exception, said.slice(0, MAX_MESSAGE_LENGTH));
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    return Object(JSON.parse(text || '{}'));
  } catch {
    return undefined;
  }
}

export const garbled = (): Error =>
  Object.assign(new Error('the reply was cut short, or is not WebHDFS'), { code: 'EBADMSG' });

export const isGarbled = (error: unknown): boolean => codeOf(error) === 'EBADMSG';

/** DataNodes pass on the NameNode's exceptions as text, so messages are searched as well. */
const PASSING_EXCEPTION =
  /(Standby|Retriable|ObserverRetryOnActive|SafeMode|AlreadyBeingCreated|RecoveryInProgress|LeaseExpired|Connect|SocketTimeout|EOF)Exception|in state standby|in safe mode|in startup mode|Failed to find datanode|No active nodes contain/;

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

/** Nothing answered: the address may be wrong. */
export const isUnreachable = (error: unknown): boolean => UNREACHABLE.test(codeOf(error));

/** Whether the same request may well succeed later, or at another node. */
export function isPassing(error: unknown): boolean {
  if (!(error instanceof Refusal))
    return isUnreachable(error) || isGarbled(error) || CUT.test(codeOf(error));
  return (
    PASSING_STATUSES.includes(error.status) ||
    PASSING_EXCEPTION.test(`${error.exception} ${error.message}`)
  );
}

export function isStandby(error: unknown): boolean {
  return (
    error instanceof Refusal &&
    /StandbyException|in state standby/.test(`${error.exception} ${error.message}`)
  );
}

/** A 404 from some other web server does not count: it says nothing about the file. */
export function isMissing(error: unknown): boolean {
  if (!(error instanceof Refusal)) return false;
  return (
    /^(FileNotFound|ParentNotDirectory)Exception$/.test(error.exception ?? '') ||
    (error.exception === 'AccessControlException' && error.message.includes('(is not a directory)'))
  );
}

export function orMissing(error: unknown): undefined {
  if (isMissing(error)) return undefined;
  throw error;
}

/** The cause in words, and what to do about it. */
export function explain(error: unknown): string {
  const { message } = error as Error;
  const said = message.replace(/\.$/, '');
  if (!(error instanceof Refusal)) {
    const cause = said || codeOf(error);
    if (/CERT|SIGNATURE/.test(codeOf(error)))
      return `${cause}. Check the host name and hdfs({ ca }).`;
    return isPassing(error) ? `${cause}. ${CHECK_ADDRESS}` : `${cause}.`;
  }
  const cause = [error.exception ?? `status ${error.status}`, said].filter(Boolean).join(', ');
  if (error.status === 401 || /Token|Security/.test(error.exception ?? '')) {
    return `${cause}. A secured cluster needs a valid hdfs({ delegationToken }).`;
  }
  if (error.exception === 'AccessControlException' && !isMissing(error)) {
    return `${cause}. Check the permissions, and hdfs({ user }) or HADOOP_USER_NAME.`;
  }
  return error.exception || isPassing(error) ? `${cause}.` : `${cause}. ${CHECK_ADDRESS}`;
}

const CHECK_ADDRESS =
  'Check that the cluster is up, and that this is its web address (hdfs({ nameNodes })).';
