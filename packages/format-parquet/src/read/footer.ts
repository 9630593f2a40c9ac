import { preview } from '@firesteel/core/internal/formats';
import { FiresteelError, type InputFile } from '@firesteel/core/plugin';
import { ParquetTypes } from 'hyparquet/src/constants.js';
import { malformed, stated, unsupported } from './faults.js';
import { leavesOf, parseSchema, type Leaf, type StructField } from './schema-tree.js';
import { ThriftReader, type Struct } from './thrift.js';

/** Holds most footers, so that one request is enough. */
const FIRST_READ = 64 * 1024;
/** Thrift's own default limit on a message. */
const MAX_FOOTER = 100 * 2 ** 20;

export interface Footer {
  readonly root: StructField;
  /** Those that have rows. */
  readonly rowGroups: readonly RowGroup[];
  readonly createdBy: string;
  /** A `ColumnOrder` for each column, in files that state them. */
  readonly orders: readonly Struct[];
  /** Where the pages end. */
  readonly start: number;
}

export interface RowGroup {
  readonly rows: number;
  /** A `ColumnChunk` for each column. `chunkOf` checks one when it is needed. */
  readonly columns: readonly Struct[];
}

/** One column of one row group. */
export interface Chunk {
  readonly leaf: Leaf;
  readonly start: number;
  readonly end: number;
  readonly codec: number;
  /** Values and nulls. */
  readonly entries: number;
  readonly uncompressedSize: number;
  readonly statistics?: Struct;
}

export async function readFooter(file: InputFile, binaryAsString = false): Promise<Footer> {
  const tail = await file.read(Math.max(0, file.size - FIRST_READ), file.size);
  const magic = tail.subarray(-4).toString('latin1');
  if (magic === 'PARE') throw unsupported('The file is encrypted');
  if (magic !== 'PAR1' || file.size < 12) {
    throw file.damaged('it does not end in "PAR1", so it is cut off or is not a Parquet file');
  }
  const length = tail.readUInt32LE(tail.length - 8);
  const start = file.size - 8 - length;
  if (start < 4) throw file.damaged(`its footer claims ${length} bytes, more than the file has`);
  if (length > MAX_FOOTER) {
    throw new FiresteelError('ERR_LIMIT', 'The footer is larger than the limit of 100 MiB.');
  }
  if (tail.length === file.size && tail.toString('latin1', 0, 4) !== 'PAR1') {
    throw file.damaged('it does not start with "PAR1"');
  }
  const bytes =
    length + 8 <= tail.length
      ? tail.subarray(-length - 8, -8)
      : await file.read(start, file.size - 8);
  try {
    return parseFooter(new ThriftReader(bytes).struct(), start, binaryAsString);
  } catch (error) {
    if (error instanceof FiresteelError) throw error;
    throw file.damaged(`its footer cannot be parsed (${(error as Error).message})`);
  }
}

function parseFooter(metadata: Struct, start: number, binaryAsString: boolean): Footer {
  const root = parseSchema(metadata[2], binaryAsString);
  const leaves = leavesOf(root);
  const rowGroups = (metadata[4] as Struct[])
    .map((group) => ({ rows: stated(group[3], 'a count of rows'), columns: group[1] as Struct[] }))
    .filter((group) => group.rows > 0);
  for (const { rows, columns } of rowGroups) {
    if (columns.length !== leaves.length) throw malformed("a row group lacks the schema's columns");
    // Where there are no columns, nothing vouches for the count.
    if (leaves.length === 0) stated(rows, 'the count of rows with no columns', 2 ** 24);
    for (const { index, repeats, path } of leaves) {
      const entries = columns[index][3]?.[5] ?? rows;
      if (repeats > 0 ? entries >= rows : entries === rows) continue;
      throw malformed(`${preview(path)} has ${entries} values in ${rows} rows`);
    }
  }
  // An early version of the Rust library left the total at 0.
  const total = rowGroups.reduce((sum, group) => sum + group.rows, 0);
  if (metadata[3] && metadata[3] !== total) {
    throw malformed(`it claims ${metadata[3]} rows, and its row groups hold ${total}`);
  }
  return {
    root,
    rowGroups,
    createdBy: String(metadata[6] ?? ''),
    orders: metadata[7] ?? [],
    start,
  };
}

export function chunkOf(footer: Footer, group: RowGroup, leaf: Leaf): Chunk {
  const column = `column ${preview(leaf.path)}`;
  const { 1: elsewhere, 3: metadata, 8: encryption } = group.columns[leaf.index];
  if (encryption) throw unsupported(`The ${column} is encrypted`);
  if (elsewhere?.length) throw unsupported(`The ${column} is stored in another file`);
  if (ParquetTypes[metadata?.[1]] !== leaf.physical || metadata[3]?.join?.('.') !== leaf.path) {
    throw malformed(`a row group and the schema disagree about the ${column}`);
  }
  const { 9: dataOffset, 11: dictionaryOffset } = metadata;
  // Some writers give 0, or a place after the data, for a dictionary that they did not write.
  const first =
    dictionaryOffset > 0 && dictionaryOffset < dataOffset ? dictionaryOffset : dataOffset;
  const start = stated(first, `the offset of the ${column}`, footer.start);
  return {
    leaf,
    start,
    end: start + stated(metadata[7], `the size of the ${column}`, footer.start - start),
    codec: metadata[4],
    entries: stated(metadata[5], `the count of the ${column}`),
    uncompressedSize: Number(metadata[6]) || 0,
    statistics: metadata[12],
  };
}
