import { FiresteelError } from '@firesteel/core/plugin';

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

/** Waits for a system call, and explains its failure. */
export function explained<T>(verb: string, path: string, call: Promise<T>): Promise<T> {
  return call.catch((cause) => Promise.reject(explain(verb, path, cause)));
}

/** A system call's failure, with a code and the path. */
export function explain(verb: string, path: string, cause: unknown): FiresteelError {
  const code = codeOf(cause);
  if (code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG') {
    return new FiresteelError(
      'ERR_DISK_FULL',
      `The disk is full (${code}) while writing ${path}. Free some space, or save elsewhere.`,
      { cause },
    );
  }
  const advice =
    code === 'ENOENT' && (verb === 'read' || verb === 'write')
      ? ' Was it removed while the job ran? On a cluster, every machine must see this path.'
      : '';
  return new FiresteelError(
    code === 'ENOENT' ? 'ERR_PATH_NOT_FOUND' : 'ERR_FILE_SYSTEM',
    `Cannot ${verb} ${path}: ${(cause as Error).message.replace(/, \w+ '.*$/s, '')}.${advice}`,
    { cause },
  );
}
