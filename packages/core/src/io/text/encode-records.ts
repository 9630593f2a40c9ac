import { encodeUtf8 } from './utf8.js';

/** The characters gathered for one write: few system calls, and not yet a large object to V8. */
const WRITE_SIZE = 60 * 1024;

/** The UTF-8 of every record's text, one after another, in chunks that suit a file system. */
export async function* encodeRecords<T>(
  batches: AsyncIterable<T[]>,
  textOf: (record: T) => string,
): AsyncIterable<Uint8Array> {
  let text = '';
  for await (const batch of batches) {
    for (const record of batch) {
      text += textOf(record);
      if (text.length < WRITE_SIZE) continue;
      yield encodeUtf8(text);
      text = '';
    }
  }
  yield encodeUtf8(text);
}
