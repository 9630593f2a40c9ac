import { setFlagsFromString } from 'node:v8';

/** Threads have booted by then. One that boots under a changed flag cannot use Node's code cache. */
const BOOT_MS = 200;

const FLAGS = [
  // A batch that is alive at a collection makes V8 guess that all of a stage's records live long.
  '--no-allocation-site-pretenuring',
  // V8's own highest rate, which it keeps for heaps that may pass 2 GB. An executor whose data is
  // encoded has a tiny heap, and would otherwise collect all of it ten times a second.
  '--heap-growing-percent=300',
];

/** Suits V8's garbage collector to batch work, for the whole process. */
export function tuneCollector(): void {
  setTimeout(setFlagsFromString, BOOT_MS, FLAGS.join(' ')).unref();
}
