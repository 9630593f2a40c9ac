import { loadCodec } from '@firesteel/core/plugin';
import type { RowGroup } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import type { Compression } from './column-writer.js';
import { schemaElements, type Layout } from './layout.js';
import { createShredder } from './shredder.js';

/** Parquet's name for each codec, and core's. */
export const CODECS = {
  snappy: ['SNAPPY', 'snappy-raw'],
  none: ['UNCOMPRESSED', undefined],
  gzip: ['GZIP', 'gzip'],
  zstd: ['ZSTD', 'zstd'],
  brotli: ['BROTLI', 'brotli'],
  lz4: ['LZ4_RAW', 'lz4-raw'],
} as const;

export interface WriteSettings {
  readonly fields: readonly Layout[];
  readonly compression: keyof typeof CODECS;
  readonly rowGroupSize?: number;
}

const MAGIC = 'PAR1';
/** A row group waits in memory until it is whole, so it ends at whichever comes first. */
const GROUP_ROWS = 2 ** 20;
const GROUP_BYTES = 32 * 2 ** 20;
/** Rows between looks at the size, which visit every column. */
const SIZE_CHECK = 16;
/** Bytes of text that a bound keeps, as in Parquet's Java library. */
const BOUND_LENGTH = 64;

export async function* writeFile(
  batches: AsyncIterable<unknown[]>,
  { fields, compression, rowGroupSize = GROUP_ROWS }: WriteSettings,
): AsyncIterable<Uint8Array> {
  const { columns, add } = createShredder(fields, await loadCompression(compression));
  const groups: RowGroup[] = [];
  let offset = MAGIC.length;
  let rows = 0;

  function* endGroup(): Iterable<Uint8Array> {
    const group: RowGroup = { columns: [], total_byte_size: 0n, num_rows: BigInt(rows) };
    for (const column of columns) {
      const { pieces, metadata } = column.finish(offset);
      group.columns.push(metadata);
      group.total_byte_size += metadata.meta_data!.total_uncompressed_size;
      offset += Number(metadata.meta_data!.total_compressed_size);
      yield* pieces;
    }
    groups.push(group);
    rows = 0;
  }
  const size = (): number => columns.reduce((sum, column) => sum + column.size, 0);

  yield Buffer.from(MAGIC);
  for await (const batch of batches) {
    for (const record of batch) {
      add(record);
      if (++rows >= rowGroupSize || (rows % SIZE_CHECK === 0 && size() >= GROUP_BYTES)) {
        yield* endGroup();
      }
    }
  }
  if (rows > 0) yield* endGroup();

  const footer = new ByteWriter();
  const metadata = {
    version: 1,
    // The Java library trusts statistics only from a writer that names itself in this form.
    created_by: 'firesteel version 0.1.0 (build 0)',
    schema: schemaElements(fields),
    num_rows: groups.reduce((sum, group) => sum + group.num_rows, 0n),
    row_groups: groups,
    metadata_length: 0,
  };
  // The writer is typed against an earlier hyparquet, which knows fewer annotations.
  writeMetadata(footer, metadata as Parameters<typeof writeMetadata>[1], BOUND_LENGTH);
  footer.appendBytes(Buffer.from(MAGIC));
  yield footer.getBytes();
}

async function loadCompression(choice: keyof typeof CODECS): Promise<Compression> {
  const [name, codecName] = CODECS[choice];
  const codec = codecName && (await loadCodec(codecName));
  return { name, compress: (bytes) => (codec ? codec.compress(bytes) : bytes) };
}
