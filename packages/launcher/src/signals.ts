import { constants } from 'node:os';
import type { SparkContext } from '@firesteel/core';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** How long contexts may take to stop. Container managers send SIGKILL after 10 seconds or more. */
const GRACE_MS = 8000;
/** One Ctrl-C can arrive twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

const running = new Set<SparkContext>();
let signalledAt: number | undefined;

/**
 * Stops the context before a signal ends the process, unless the program handles that signal itself.
 * One set of handlers serves all contexts, and goes with the last of them.
 */
export function stopAtSignal(sc: SparkContext): void {
  // First in line, so that a program's `once` handler is still there to be counted.
  if (running.add(sc).size === 1) for (const name of SIGNALS) process.prependListener(name, hear);
  sc.onEvent(({ type }) => {
    if (type !== 'application-ended') return;
    running.delete(sc);
    if (running.size > 0 || signalledAt !== undefined) return;
    for (const name of SIGNALS) process.off(name, hear);
  });
}

function hear(signal: NodeJS.Signals): void {
  if (signalledAt !== undefined) {
    if (performance.now() - signalledAt > ECHO_MS) process.exit();
  } else if (process.listenerCount(signal) - bystanders() <= 1) {
    signalledAt = performance.now();
    void shutDown(signal);
  }
}

/** The handlers of signal-exit, which many packages use. They act only when they are alone. */
function bystanders(): number {
  const emitters = [
    Reflect.get(globalThis, Symbol.for('signal-exit emitter')),
    Reflect.get(process, '__signal_exit_emitter__'),
  ] as ({ count?: number } | undefined)[];
  return emitters.reduce((sum, emitter) => sum + (emitter?.count ?? 0), 0);
}

async function shutDown(signal: NodeJS.Signals): Promise<void> {
  // The program's actions are about to reject, which must not cut the clean-up short.
  process.on('uncaughtException', () => {});
  // However the exit comes, the other exit listeners run first, and the parent sees the signal.
  process.on('exit', () => {
    process.exitCode = 128 + constants.signals[signal];
    // Bystanders get their turn alone.
    process.off(signal, hear).emit(signal, signal);
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
  setTimeout(() => process.exit(), GRACE_MS);
  await Promise.allSettled([...running].map((sc) => sc.stop()));
  process.exit();
}
