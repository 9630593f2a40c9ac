/** Builds lists, maps and structs from their columns' repetition and definition levels. */
import { objectLiteral } from '@firesteel/core/internal/formats';
import { FiresteelError } from '@firesteel/core/plugin';
import { SLICE, type ColumnReader } from './column-reader.js';
import { inColumn, malformed } from './faults.js';
import { leavesOf, type Field, type Leaf } from './schema-tree.js';

/** Entries of one column in one batch. A few bytes can claim a list of billions of nulls. */
const MAX_ENTRIES = 2 ** 24;

/** A column's decoded entries, for at least the rows of one batch. */
class Entries {
  repetitions: number[] = [];
  definitions: number[] = [];
  values: unknown[] = [];
  next = 0;
  nextValue = 0;
  /** How many rows start among the entries that are left. */
  rows = 0;

  constructor(readonly column: ColumnReader) {}

  async load(rows: number, slice: number): Promise<void> {
    const { column } = this;
    const repetitions = (this.repetitions = this.repetitions.slice(this.next));
    const definitions = (this.definitions = this.definitions.slice(this.next));
    const values = (this.values = this.values.slice(this.nextValue));
    this.next = this.nextValue = 0;
    // Only the start of the next row shows that the last one is whole.
    while (this.rows <= rows && !column.finished) {
      if (column.available === 0) await column.fill();
      const count = Math.min(column.available, slice);
      const present = column.readLevels(count);
      for (let i = 0; i < present.length; i++) values.push(present[i]);
      for (let i = 0; i < count; i++) {
        if (column.repetitions[i] === 0) this.rows++;
        repetitions.push(column.repetitions[i]);
        definitions.push(column.definitions[i]);
      }
      if (definitions.length > MAX_ENTRIES) {
        const error = new FiresteelError('ERR_LIMIT', `Lists hold more than ${MAX_ENTRIES} items.`);
        throw inColumn(column.leaf.path, error);
      }
    }
    if (this.rows < rows) throw this.damaged('it has too few rows');
    this.rows -= rows;
  }

  damaged(reason = 'its levels do not fit the schema, or the columns beside it'): unknown {
    return inColumn(this.column.leaf.path, malformed(reason));
  }
}

/** Reads one field that is a list, a map or a struct. */
export class NestedReader {
  readonly #entries = new Map<Leaf, Entries>();
  readonly #assemble: () => unknown;

  constructor(field: Field, columnOf: (leaf: Leaf) => ColumnReader) {
    for (const leaf of leavesOf(field)) this.#entries.set(leaf, new Entries(columnOf(leaf)));
    this.#assemble = this.#assembler(field, 0);
  }

  async read(rows: number): Promise<unknown[]> {
    const all = [...this.#entries.values()];
    for (const entries of all) await entries.load(rows, Math.min(SLICE, rows * 16));
    const values = new Array<unknown>(rows);
    for (let row = 0; row < rows; row++) {
      for (const entries of all)
        if (entries.repetitions[entries.next] !== 0) throw entries.damaged();
      values[row] = this.#assemble();
    }
    return values;
  }

  /** Fails if a column holds more than the rows that were read. */
  finish(): void {
    for (const entries of this.#entries.values()) {
      if (entries.next < entries.definitions.length || !entries.column.finished) {
        throw entries.damaged('it has too many rows');
      }
    }
  }

  /** @param floor the definition level that the parent has shown its columns to reach. */
  #assembler(field: Field, floor: number): () => unknown {
    const all = leavesOf(field).map((leaf) => this.#entries.get(leaf)!);
    const [lead] = all;
    const { defined } = field;
    /** A null or an empty list takes one entry in each column. */
    const skip = (level: number): void => {
      for (const entries of all) {
        if (!(level >= floor) || entries.definitions[entries.next++] !== level)
          throw entries.damaged();
      }
    };
    const orNull = (read: () => unknown) => (): unknown => {
      const level = lead.definitions[lead.next];
      return level >= defined ? read() : (skip(level), null);
    };

    if (field.kind === 'leaf') return orNull(() => (lead.next++, lead.values[lead.nextValue++]));
    if (field.kind === 'struct') {
      const parts = field.fields.map((part) => this.#assembler(part, defined));
      const names = field.fields.map((part) => part.name);
      const literal = objectLiteral(names, (index) => `parts[${index}]()`);
      return orNull(new Function('parts', `return () => (${literal});`)(parts));
    }

    const [readItem, readValue] = field.fields.map((part) => this.#assembler(part, defined + 1));
    const hasItems = (): boolean => lead.definitions[lead.next] > defined || (skip(defined), false);
    const hasMore = (): boolean => lead.repetitions[lead.next] === field.repeats + 1;
    if (field.kind === 'list') {
      return orNull(() => {
        const items = [];
        for (let more = hasItems(); more; more = hasMore()) items.push(readItem());
        return items;
      });
    }
    return orNull(() => {
      const map = new Map();
      for (let more = hasItems(); more; more = hasMore()) map.set(readItem(), readValue());
      return map;
    });
  }
}
