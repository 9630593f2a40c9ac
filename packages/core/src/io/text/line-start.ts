import type { InputFile } from '../input-file.js';
import { lineTooLong, type LineRules } from './lines.js';

/** Most lines end within the first read. Later ones double, to find a far end in few requests. */
const FIRST_READ = 4096;
const LARGEST_READ = 4 * 1024 * 1024;

/** A UTF-16 unit takes at most this much in any encoding that is split. */
const MAX_BYTES_PER_UNIT = 3;

/**
 * Where the first line after `position` starts, or the file's size. The two splits that meet at a
 * position both ask this, so they agree on who owns each line. The search stops after `giveUpAt`,
 * and then returns a place beyond it.
 *
 * A delimiter that can overlap itself, such as two line feeds, can be told from the tail of another
 * only by reading from the start of the file. So a match that an earlier one overlaps is passed over.
 */
export async function nextLineStart(
  file: InputFile,
  position: number,
  { delimiter, maxLength }: LineRules,
  giveUpAt = file.size,
): Promise<number> {
  const pattern = delimiter === undefined ? undefined : Buffer.from(delimiter);
  const reach = pattern ? pattern.length - 1 : 0;
  // Each round looks for a match that starts in [from, to).
  let from = Math.max(0, position - reach);
  let lineFrom = from;
  for (let size = FIRST_READ; from <= giveUpAt && from < file.size;) {
    const start = Math.max(0, from - reach);
    const to = Math.min(file.size, from + size);
    const bytes = await file.read(start, Math.min(file.size, to + reach + 1));
    if (pattern) {
      let previous = -Infinity;
      for (let at = -1; (at = bytes.indexOf(pattern, at + 1)) >= 0 && start + at < to;) {
        if (start + at >= from && at - previous > reach) return start + at + pattern.length;
        previous = at;
        lineFrom = start + at;
      }
    } else {
      const ends = [bytes.indexOf(0x0a), bytes.indexOf(0x0d)].filter((at) => at >= 0);
      const at = Math.min(...ends);
      if (start + at < to)
        return start + at + (bytes[at] === 0x0d && bytes[at + 1] === 0x0a ? 2 : 1);
    }
    // The slack is for a delimiter and a byte-order mark.
    if (to - lineFrom > maxLength * MAX_BYTES_PER_UNIT + reach + 4) throw lineTooLong(maxLength);
    from = to;
    size = Math.min(2 * size, LARGEST_READ);
  }
  return from;
}
