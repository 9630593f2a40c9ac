import { BATCH_SIZE } from '../batches.js';
import { portable } from '../closure/portable.js';
import { checkInteger } from '../options.js';
import { inBlocks } from './chunks.js';
import { compressionOf } from './codecs/file-compression.js';
import { fileInputFormat, type FileReadOptions } from './file-input.js';
import type { InputFormat, Paths } from './formats.js';

/** The records of a batch share one buffer of about this size, which any one of them keeps alive. */
const BATCH_BYTES = 64 * 1024;

/** Files of records that all have the same length. */
export const binaryRecordsInput = portable(
  import.meta.url,
  'binaryRecordsInput',
  (paths: Paths, recordLength: number, options: FileReadOptions = {}): InputFormat<Buffer> => {
    checkInteger('The record length of binaryRecords', recordLength, 1);
    const perBatch = Math.min(BATCH_SIZE, Math.ceil(BATCH_BYTES / recordLength));
    const aligned = (position: number): number => Math.ceil(position / recordLength) * recordLength;
    return fileInputFormat<Buffer>(paths, options, {
      name: 'binaryRecords',
      cut(file, ranges) {
        if (compressionOf(file.path) !== 'none') {
          throw file.damaged('binaryRecords does not read compressed files. Decompress it first');
        }
        if (file.size % recordLength !== 0) {
          throw file.damaged(
            `its ${file.size} bytes are not a whole number of records of ${recordLength} bytes`,
          );
        }
        return ranges
          .map(({ start, end }) => ({ start: aligned(start), end: aligned(end) }))
          .filter(({ start, end }) => start < end);
      },
      async *read(file, { start, end }) {
        for await (const block of inBlocks(file.stream(start, end), perBatch * recordLength)) {
          const records: Buffer[] = [];
          for (let at = 0; at < block.length; at += recordLength) {
            records.push(block.subarray(at, at + recordLength));
          }
          yield records;
        }
      },
    });
  },
);
