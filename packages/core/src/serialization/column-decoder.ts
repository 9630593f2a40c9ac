import { PreciseDate } from '../precise-date.js';
import { type Builder, objectBuilder, tupleBuilder } from './builders.js';
import { type ByteReader, Extents } from './byte-reader.js';
import type { ClassTable } from './class-table.js';
import {
  BigIntColumn,
  BytesColumn,
  Column,
  ConstantColumn,
  FloatColumn,
  IntegerColumn,
  Latin1Column,
  Utf16Column,
} from './leaf-columns.js';
import { RowColumn } from './row-decoder.js';
import { readShape } from './shapes.js';
import { damaged, Kind, MAX_COLUMN_DEPTH, MAX_FIELDS } from './wire.js';

/** Finds where a column of `count` values and all its parts lie. It decodes no value yet. */
export function openColumn(
  input: ByteReader,
  count: number,
  classes: ClassTable,
  depth = 0,
): Column {
  if (depth > MAX_COLUMN_DEPTH) throw damaged('columns are nested too deeply');
  input.plausible(count);
  const part = (length: number): Column => openColumn(input, length, classes, depth + 1);
  const parts = (width: number): Column[] => {
    if (width > MAX_FIELDS) throw damaged('a column has too many parts');
    const columns: Column[] = [];
    while (columns.length < width) columns.push(part(count));
    return columns;
  };
  const lists = (): ListColumn => {
    const extents = new Extents(input, count);
    return new ListColumn(extents, part(extents.total));
  };

  const kind = input.byte();
  switch (kind) {
    case Kind.ROWS:
      if (depth > 0) break;
      return new RowColumn(input, count, classes);
    case Kind.CONSTANTS:
      return new ConstantColumn(input, count, 1);
    case Kind.INT8:
    case Kind.INT16:
    case Kind.INT32:
      return new IntegerColumn(input, count, 1 << (kind - Kind.INT8));
    case Kind.FLOAT64:
      return new FloatColumn(input, count, 8);
    case Kind.BIGINT64:
      return new BigIntColumn(input, count, 8);
    case Kind.LATIN1:
      return new Latin1Column(input, count, 1);
    case Kind.UTF16:
      return new Utf16Column(input, count, 2);
    case Kind.BYTES:
      return new BytesColumn(input, count);
    case Kind.DATE:
    case Kind.PRECISE_DATE: {
      const times = parts(kind === Kind.DATE ? 1 : 2);
      if (!times.every((one) => one instanceof FloatColumn || one instanceof IntegerColumn)) break;
      return new BuiltColumn(times, kind === Kind.DATE ? buildDate : buildPreciseDate);
    }
    case Kind.LIST:
      return lists();
    case Kind.SET:
      return new BuiltColumn([lists()], buildSet);
    case Kind.MAP:
      return new BuiltColumn([lists(), lists()], buildMap);
    case Kind.TUPLE: {
      const items = parts(input.varint());
      if (items.length === 0) break;
      return new BuiltColumn(items, tupleBuilder(items, count));
    }
    case Kind.OBJECT: {
      const shape = readShape(input, classes);
      if (shape.base.family !== 'object') break;
      if (shape.keys.length === 0) input.skip(count);
      const fields = parts(shape.keys.length);
      return new BuiltColumn(fields, objectBuilder(shape, fields, count));
    }
    case Kind.MIXED:
      return new MixedColumn(input, count, part);
  }
  throw damaged(`a column of kind ${kind} is unknown or malformed`);
}

const buildDate: Builder = (parts, index) => new Date(parts[0].get(index) as number);
const buildPreciseDate: Builder = (parts, index) =>
  new PreciseDate(parts[0].get(index) as number, parts[1].get(index) as number);
const buildSet: Builder = (parts, index) => new Set(parts[0].get(index) as unknown[]);
const buildMap: Builder = (parts, index) => {
  const keys = parts[0].get(index) as unknown[];
  const values = parts[1].get(index) as unknown[];
  if (keys.length !== values.length) throw damaged('a Map has keys without values');
  const map = new Map<unknown, unknown>();
  for (let i = 0; i < keys.length; i++) map.set(keys[i], values[i]);
  return map;
};

class BuiltColumn extends Column {
  constructor(
    private readonly parts: readonly Column[],
    private readonly build: Builder,
  ) {
    super();
  }

  get(index: number): unknown {
    return this.build(this.parts, index);
  }
}

class ListColumn extends Column {
  constructor(
    private readonly extents: Extents,
    private readonly items: Column,
  ) {
    super();
  }

  get(index: number): unknown[] {
    const start = this.extents.start(index);
    return this.items.range(start, this.extents.end(index, start));
  }
}

class MixedColumn extends Column {
  private readonly choices: Uint8Array;
  private readonly variants: Column[];
  /** For each value, its index in its variant. */
  private readonly ranks: Uint16Array | Uint32Array;

  constructor(input: ByteReader, count: number, part: (count: number) => Column) {
    super();
    this.choices = input.bytes.subarray(input.skip(count), input.position);
    this.ranks = count <= 0x10000 ? new Uint16Array(count) : new Uint32Array(count);
    const counts: number[] = [];
    for (let i = 0; i < count; i++) {
      const choice = this.choices[i];
      if (choice > counts.length) throw damaged('variants are out of order');
      if (choice === counts.length) counts.push(0);
      this.ranks[i] = counts[choice]++;
    }
    this.variants = counts.map((length) => part(length));
  }

  get(index: number): unknown {
    return this.variants[this.choices[index]].get(this.ranks[index]);
  }
}
