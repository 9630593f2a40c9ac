import { crc32 } from 'node:zlib';
import { checkChoice, encodeBatch } from '@firesteel/core/internal/formats';
import {
  fileOutputFormat,
  loadCodec,
  type ClassTable,
  type ObjectFileWriteOptions,
  type OutputFormat,
} from '@firesteel/core/plugin';
import { givenClasses, tableForWriting } from './class-names.js';
import { type Block, CODECS, COMPRESSIONS, footer, header } from './container.js';

/** A block is closed at this size: it compresses well, and its index entry costs next to nothing. */
const BLOCK_SIZE = 128 * 1024;
/** A batch is decoded at once and cannot be split, so one larger than this is stored in pieces. */
const MAX_BATCH_SIZE = 4 * 1024 * 1024;

export function objectFileOutput(
  path: string,
  options: ObjectFileWriteOptions = {},
): OutputFormat<unknown> {
  const format = fileOutputFormat<unknown>(path, options, {
    name: 'saveAsObjectFile',
    optionNames: ['classes', 'compression'],
    async *encode(batches) {
      const codec = compression === 'none' ? undefined : await loadCodec(CODECS[compression]);
      const index: Block[] = [];
      yield header(compression);
      for await (const raw of blocksOf(batches, tableForWriting(prototypes))) {
        const stored = codec?.compress(raw) ?? raw;
        index.push({ size: stored.length, rawSize: raw.length, checksum: crc32(stored) });
        yield stored;
      }
      yield footer(compression, index);
    },
  });
  const compression = checkChoice('compression', options.compression, COMPRESSIONS);
  const prototypes = givenClasses(options.classes);
  return format;
}

async function* blocksOf(
  batches: AsyncIterable<unknown[]>,
  classes: ClassTable,
): AsyncIterable<Buffer> {
  let parts: Uint8Array[] = [];
  let size = 0;
  for await (const batch of batches) {
    for (const encoded of encodeInPieces(batch, classes)) {
      const length = Buffer.allocUnsafe(4);
      length.writeUInt32LE(encoded.length);
      parts.push(length, encoded);
      size += length.length + encoded.length;
      if (size < BLOCK_SIZE) continue;
      yield Buffer.concat(parts);
      parts = [];
      size = 0;
    }
  }
  if (size > 0) yield Buffer.concat(parts);
}

function* encodeInPieces(records: unknown[], classes: ClassTable): Iterable<Uint8Array> {
  if (records.length === 0) return;
  const encoded = encodeBatch(records, classes);
  if (encoded.length <= MAX_BATCH_SIZE || records.length === 1) return yield encoded;
  const step = Math.ceil((records.length * MAX_BATCH_SIZE) / (2 * encoded.length));
  for (let start = 0; start < records.length; start += step) {
    yield* encodeInPieces(records.slice(start, start + step), classes);
  }
}
