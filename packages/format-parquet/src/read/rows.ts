import { mapConcurrently, objectLiteral, type ValueMaker } from '@firesteel/core/internal/formats';
import type { InputFile } from '@firesteel/core/plugin';
import { NestedReader } from './assembly.js';
import { ColumnReader, SLICE } from './column-reader.js';
import { copyOf, type Vector } from './conversion.js';
import { chunkOf, type Chunk, type RowGroup } from './footer.js';
import { PageSource } from './pages.js';
import { partitionValue } from './partitions.js';
import type { Scan } from './scan.js';
import { leavesOf, type Leaf } from './schema-tree.js';

/** A batch of wide or large rows is made shorter, so that it stays near this size. */
const BATCH_BYTES = 2 ** 20;
/** What one value costs on the heap, roughly. */
const VALUE_BYTES = 24;
/** Stored bytes held for all the columns of a row group together, and the bounds for each. */
const FETCH_BYTES = 16 * 2 ** 20;
const [MIN_WINDOW, MAX_WINDOW] = [2 ** 16, 2 ** 22];
/** Reading this much that is not needed is cheaper than another request. */
const SMALL_GAPS = 2 ** 16;
/** parquet-mr before 1.2.9 left the dictionary's header out of a chunk's size. */
const OVERRUN = 100;

/** Makes rows from one vector, or one constant, for each property. `picks` are the rows to make. */
type Build = (columns: unknown[], count: number, picks?: Int32Array) => object[];

/** Reads the rows of one file's row groups, in bounded batches. */
export class RowReader {
  readonly #build: Build;

  constructor(
    private readonly file: InputFile,
    private readonly scan: Scan,
    private readonly values: ValueMaker,
  ) {
    this.#build = compileBuilder(scan);
  }

  async *read(group: RowGroup): AsyncIterable<object[]> {
    const { outputs, tests } = this.scan;
    const columns = await this.#open(group);
    // A leaf inside a struct that is also filtered on is decoded once for each purpose.
    const flat = [...columns.flat.values()];
    const sources = outputs.map((output) => {
      if (!('kind' in output)) return { constant: partitionValue(output, this.file, this.values) };
      if (output.kind === 'leaf') return flat.indexOf(columns.flat.get(output)!);
      return new NestedReader(output, (leaf) => columns.nested.get(leaf)!);
    });
    const checks = tests.map(({ leaf, test }) => ({
      at: flat.indexOf(columns.flat.get(leaf)!),
      test,
    }));
    const most = batchRows([...flat, ...columns.nested.values()], group.rows);
    const picks = tests.length > 0 ? new Int32Array(SLICE) : undefined;

    for (let left = group.rows; left > 0;) {
      let count = Math.min(most, left);
      for (const column of flat) {
        if (column.available === 0) await column.fill();
        count = Math.min(count, column.available);
      }
      left -= count;
      const vectors = flat.map((column) => column.readFlat(count));
      const inputs: unknown[] = [];
      for (const source of sources) {
        if (typeof source === 'number') inputs.push(vectors[source]);
        else
          inputs.push(source instanceof NestedReader ? await source.read(count) : source.constant);
      }
      if (picks) {
        for (let i = 0; i < count; i++) picks[i] = i;
        for (const { at, test } of checks) count = narrow(picks, count, vectors[at], test.passes);
      }
      if (count > 0) yield this.#build(inputs, count, picks);
    }
    for (const source of sources) if (source instanceof NestedReader) source.finish();
  }

  /** Readers for the columns that give one value a row, and for those that are assembled. */
  async #open(group: RowGroup): Promise<Record<'flat' | 'nested', Map<Leaf, ColumnReader>>> {
    const { outputs, tests, footer } = this.scan;
    const fields = outputs.filter((output) => 'kind' in output);
    const chunksOf = (leaves: Iterable<Leaf>): Chunk[] =>
      [...new Set(leaves)].map((leaf) => chunkOf(footer, group, leaf));
    const flat = chunksOf([
      ...fields.filter((field) => field.kind === 'leaf'),
      ...tests.map(({ leaf }) => leaf),
    ]);
    const nested = chunksOf(fields.filter((field) => field.kind !== 'leaf').flatMap(leavesOf));
    const all = [...flat, ...nested];

    const endOf = (chunk: Chunk): number => Math.min(chunk.end + OVERRUN, footer.start);
    const start = all.reduce((least, chunk) => Math.min(least, chunk.start), footer.start);
    const end = all.reduce((greatest, chunk) => Math.max(greatest, endOf(chunk)), start);
    const gaps = all.reduce((rest, chunk) => rest - (chunk.end - chunk.start), end - start);
    const together = end > start && end - start <= MAX_WINDOW && gaps <= SMALL_GAPS;
    const shared = together ? await this.file.read(start, end) : undefined;
    const window = Math.max(MIN_WINDOW, Math.min(MAX_WINDOW, Math.floor(FETCH_BYTES / all.length)));

    const readers = (chunks: Chunk[]): Map<Leaf, ColumnReader> =>
      new Map(
        chunks.map((chunk) => {
          const fetched = shared?.subarray(chunk.start - start, endOf(chunk) - start);
          const pages = new PageSource(this.file, chunk, endOf(chunk), window, fetched);
          return [chunk.leaf, new ColumnReader(chunk, pages, this.values)];
        }),
      );
    const columns = { flat: readers(flat), nested: readers(nested) };
    // Several at once, to overlap a remote store's delays, but not so many that files run out.
    await mapConcurrently([...columns.flat.values(), ...columns.nested.values()], (column) =>
      column.fill(),
    );
    return columns;
  }
}

function batchRows(columns: ColumnReader[], rows: number): number {
  let bytes = 1;
  for (const { chunk, copiedBytes } of columns) {
    bytes += Math.max(0, chunk.uncompressedSize) + chunk.entries * (VALUE_BYTES + copiedBytes);
  }
  return Math.max(1, Math.min(SLICE, Math.floor((BATCH_BYTES * rows) / bytes)));
}

function narrow(
  picks: Int32Array,
  count: number,
  vector: Vector,
  passes: (value: unknown) => boolean,
): number {
  let kept = 0;
  for (let i = 0; i < count; i++) if (passes(vector[picks[i]])) picks[kept++] = picks[i];
  return kept;
}

/** Generated, so that every row has one shape and each property is read by its own instruction. */
function compileBuilder({ outputs, tests }: Scan): Build {
  const literal = objectLiteral(
    outputs.map((output) => output.name),
    (index) => ('kind' in outputs[index] ? `c${index}[at]` : `copyOf(c${index})`),
  );
  const source = `return (columns, count, picks) => {
    ${outputs.map((_, index) => `const c${index} = columns[${index}];`).join('')}
    const rows = new Array(count);
    for (let i = 0; i < count; i++) {
      const at = ${tests.length > 0 ? 'picks[i]' : 'i'};
      rows[i] = ${literal};
    }
    return rows;
  };`;
  return new Function('copyOf', source)(copyOf);
}
