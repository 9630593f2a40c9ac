import { FiresteelError } from '@firesteel/core';

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

/** Waits for a system call, and gives its failure a code and the path. */
export async function explained<T>(verb: string, path: string, call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (cause) {
    const code = codeOf(cause);
    if (code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG') {
      throw new FiresteelError(
        'ERR_DISK_FULL',
        `The disk is full (${code}) while writing ${path}. Free some space, or save elsewhere.`,
        { cause },
      );
    }
    const advice =
      code === 'ENOENT' && (verb === 'read' || verb === 'write')
        ? ' Was it removed while the job ran? On a cluster, every machine must see this path.'
        : '';
    throw new FiresteelError(
      code === 'ENOENT' ? 'ERR_PATH_NOT_FOUND' : 'ERR_FILE_SYSTEM',
      `Cannot ${verb} ${path}: ${(cause as Error).message.replace(/, \w+ '.*$/s, '')}.${advice}`,
      { cause },
    );
  }
}
