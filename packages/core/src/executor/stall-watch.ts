const LOOK_MS = 5000;

/** More than one look, since a thread that was merely busy looks the same once. */
const LOOKS = 3;

/** What a thread has open even when nothing is under way: its ports and its standard streams. */
const ALWAYS_OPEN = new Set(['MessagePort', 'TTYWrap', 'PipeWrap']);

/**
 * Warns of a task that waits while its thread has nothing under way that could wake it. It does not
 * fail the task, which a message or a timer that Node does not count may still wake.
 *
 * `progress` gives what changes whenever a task gets on, and undefined while none runs. `ownTimers`
 * is how many timers the engine keeps on this thread during a job. Returns a function that ends it.
 */
export function watchForStalls(
  progress: () => string | undefined,
  ownTimers: number,
  warn: (message: string) => void,
): () => void {
  let last: string | undefined;
  let looks = 0;
  const timer = setInterval(() => {
    const now = progress();
    looks = now !== undefined && now === last && isIdle(ownTimers) ? looks + 1 : 0;
    last = now;
    if (looks !== LOOKS) return;
    warn(
      `A task has waited ${(LOOKS * LOOK_MS) / 1000} s with no timer, file or connection under way. ` +
        'If one of your functions returned a promise that never settles, the job will not end until it is cancelled.',
    );
  }, LOOK_MS).unref();
  return () => clearInterval(timer);
}

function isIdle(ownTimers: number): boolean {
  const open = process.getActiveResourcesInfo().filter((kind) => !ALWAYS_OPEN.has(kind));
  return open.length <= ownTimers && open.every((kind) => kind === 'Timeout');
}
