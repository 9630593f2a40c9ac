import { FiresteelError } from '../errors.js';
import { preview } from '../options.js';
import { decodeBatch, encodeBatch, encodeValue } from '../serialization/batch-codec.js';
import type { Task } from './task.js';

/**
 * The checking mode for deserialized levels. A task gets copies of the cached records, so the cache
 * stays right, and fails at its end if it changed one. The copies stay in memory until then.
 */
export function watchForMutation(frame: Uint8Array, task: Task): unknown[] {
  const { classes } = task;
  const lent = decodeBatch(frame, classes);
  task.finalChecks.push(() => {
    if (Buffer.compare(encodeBatch(lent, classes), frame) === 0) return;
    decodeBatch(frame, classes).forEach((original, i) => {
      if (Buffer.compare(encodeValue(original, classes), encodeValue(lent[i], classes)) === 0)
        return;
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `A function changed the cached record ${preview(original)} to ${preview(lent[i])}. ` +
          'Copy the record before changing it, or persist at MEMORY_ONLY_SER.',
      );
    });
  });
  return lent;
}
