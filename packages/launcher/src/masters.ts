import { FiresteelError, type Backend } from '@firesteel/core';
import { threads } from '@firesteel/executor-threads';

export async function backendFor(master: string): Promise<Backend> {
  const local = /^local(?:\[(\*|\d+)\])?$/.exec(master);
  if (local) return threads(local[1] === '*' ? {} : { size: Number(local[1] ?? 1) });
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `"${master}" is no master. Use local, local[N] or local[*].`,
  );
}
