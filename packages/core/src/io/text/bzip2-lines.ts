import { FiresteelError } from '../../errors.js';
import { bzip2BlocksFrom } from '../codecs/bzip2.js';
import { damaged } from '../codecs/implementation.js';
import type { ByteRange } from '../file-system.js';
import type { InputFile } from '../input-file.js';

const [LF, CR] = [0x0a, 0x0d];

/** The lines of one split of a bzip2 file. `decode` turns the bytes of whole lines into them. */
export async function* bzip2Lines(
  file: InputFile,
  range: ByteRange,
  decode: (bytes: AsyncIterable<Uint8Array>) => AsyncIterable<string[]>,
): AsyncIterable<string[]> {
  try {
    yield* decode(ownedBytes(file, range));
  } catch (error) {
    if (!(error instanceof FiresteelError)) throw damaged('bzip2', String(error), error);
    if (range.start === 0 || !error.message.startsWith('it is not valid')) throw error;
    // How much text precedes this split is unknown.
    throw file.damaged(`counting from the split at stored byte ${range.start}, ${error.message}`);
  }
}

/**
 * A split owns the blocks that start in it. As with plain text, it skips to the end of the first line
 * in them, and reads on to the end of the first line in the blocks that follow.
 */
async function* ownedBytes(file: InputFile, range: ByteRange): AsyncIterable<Uint8Array> {
  let skipping = range.start > 0;
  let afterCr = false;
  for await (const { start, content } of bzip2BlocksFrom(range.start, file.stream(range.start))) {
    const beyond = start >= range.end;
    if (skipping && beyond) return;
    // The LF of a CRLF that an earlier block began is skipped along with its CR.
    let from = afterCr && content[0] === LF ? 1 : 0;
    const end = skipping || beyond ? content.findIndex((byte) => byte === LF || byte === CR) : -1;
    afterCr = false;
    if (skipping) {
      if (end < 0) continue;
      from = end + (content[end] === CR && content[end + 1] === LF ? 2 : 1);
      afterCr = content[end] === CR && end === content.length - 1;
      skipping = false;
    }
    if (beyond && end >= 0) return yield content.subarray(from, end + 1);
    yield content.subarray(from);
  }
}
