import { PreciseDate } from '../precise-date.js';
import { BUFFER, bytesOf } from './bases.js';
import type { ByteWriter } from './byte-writer.js';
import {
  sizesFor,
  writeBigInts,
  writeConstants,
  writeNumberLists,
  writeNumbers,
  writeStrings,
} from './leaf-writers.js';
import { Refusal } from './refusal.js';
import { isBareArray, type Shape, type ShapeFinder, writeShape } from './shapes.js';
import { bufferBehind, type Owners, SharingGuard } from './sharing.js';
import { isWide } from './text.js';
import { constantCode, Kind, MAX_COLUMN_DEPTH, MAX_FIELDS } from './wire.js';

/** Thrown to give up on columns for the batch. */
const UNFIT = Symbol('unfit for columns');

/** With more kinds of value in one place, columns get too short to pay. */
const MAX_VARIANTS = 64;
/** Arrays of one length up to this are taken to hold a different kind of value at each index. */
const MAX_TUPLE = 16;
/** Longer arrays of numbers are vectors. */
const MAX_NUMBER_TUPLE = 3;

/**
 * Stores values by column: all first elements together, all `name` properties together, and so on
 * down to primitives, which are then written in bulk. Returns false, having written nothing, for a
 * batch that columns cannot hold exactly.
 */
export function writeColumns(
  out: ByteWriter,
  records: readonly unknown[],
  finder: ShapeFinder,
): boolean {
  const start = out.length;
  try {
    new ColumnEncoder(out, finder).column(records, undefined, 0);
    return true;
  } catch (error) {
    if (error !== UNFIT && !(error instanceof Refusal)) throw error;
    out.length = start;
    return false;
  }
}

type Values = readonly unknown[];

/**
 * Users' arrays are read with `at`. Where `[]` meets several kinds of array, V8 converts them to
 * the most general one, which would box every number of a cached vector for good.
 */
class ColumnEncoder {
  private guard: SharingGuard | undefined;

  constructor(
    private readonly out: ByteWriter,
    private readonly finder: ShapeFinder,
  ) {}

  column(values: Values, owners: Owners, depth: number): void {
    if (depth >= MAX_COLUMN_DEPTH) throw UNFIT;
    if (!this.uniform(values, owners, depth)) this.mixed(values, owners, depth);
  }

  /** Returns false, having written nothing, unless all values are like the first. */
  private uniform(values: Values, owners: Owners, depth: number): boolean {
    const first = values[0];
    if (typeof first === 'number') return writeNumbers(this.out, values);
    if (typeof first === 'string') return writeStrings(this.out, values);
    if (typeof first === 'bigint') return writeBigInts(this.out, values);
    if (typeof first !== 'object' || first === null) return writeConstants(this.out, values);

    const shape = this.finder.shapeOf(first);
    const { family } = shape.base;
    if (family === 'object') return this.objects(values, shape, owners, depth);
    if (shape.prototype === PreciseDate.prototype) return this.preciseDates(values, shape, owners);
    if (shape.classId !== '' || shape.keys.length > 0 || family === 'sparse') throw UNFIT;
    if (family === 'array') return this.arrays(values, shape, owners, depth);
    if (!havePrototype(values, shape) || !(values as object[]).every(shape.base.holds))
      return false;
    if (family === 'view' || family === 'buffer') {
      this.binaries(values as ArrayBufferView[], shape, owners);
      return true;
    }
    this.requireUnshared(shape, values, owners);
    if (family === 'date') {
      this.out.byte(Kind.DATE);
      return writeNumbers(
        this.out,
        (values as Date[]).map((date) => date.getTime()),
      );
    }
    if (family === 'set') {
      this.out.byte(Kind.SET);
      this.lists(
        (values as Set<unknown>[]).map((set) => [...set]),
        owners,
        depth,
      );
    } else if (family === 'map') {
      const maps = values as Map<unknown, unknown>[];
      this.out.byte(Kind.MAP);
      this.lists(
        maps.map((map) => [...map.keys()]),
        owners,
        depth,
      );
      this.lists(
        maps.map((map) => [...map.values()]),
        owners,
        depth,
      );
    } else {
      throw UNFIT;
    }
    return true;
  }

  private objects(values: Values, shape: Shape, owners: Owners, depth: number): boolean {
    if (shape.hidden.length > 0 || shape.keys.length > MAX_FIELDS) throw UNFIT;
    if (!havePrototype(values, shape)) return false;
    const fields = splitFields(values as Record<string, unknown>[], shape);
    if (!fields) return false;
    this.requireUnshared(shape, values, owners);
    this.out.byte(Kind.OBJECT);
    writeShape(this.out, shape);
    // Every value takes at least a byte, so that a reader can refuse a forged count.
    if (fields.length === 0) this.out.raw(new Uint8Array(values.length));
    for (const field of fields) this.column(field, owners, depth + 1);
    return true;
  }

  private arrays(values: Values, shape: Shape, owners: Owners, depth: number): boolean {
    if (!havePrototype(values, shape)) return false;
    const arrays = values as unknown[][];
    const { length } = arrays[0];
    let tuples = length > 0 && length <= MAX_TUPLE;
    for (let i = 0; i < arrays.length; i++) {
      if (!Array.isArray(arrays[i]) || !isBareArray(arrays[i])) throw UNFIT;
      if (arrays[i].length !== length) tuples = false;
    }
    if (tuples && length > MAX_NUMBER_TUPLE)
      tuples = arrays[0].some((item) => typeof item !== 'number');
    this.requireUnshared(shape, values, owners);
    this.out.byte(tuples ? Kind.TUPLE : Kind.LIST);
    if (!tuples) {
      this.lists(arrays, owners, depth);
      return true;
    }
    this.out.varint(length);
    for (let position = 0; position < length; position++) {
      const items = new Array<unknown>(arrays.length);
      for (let i = 0; i < arrays.length; i++) items[i] = arrays[i].at(position);
      this.column(items, owners, depth + 1);
    }
    return true;
  }

  private lists(lists: readonly unknown[][], owners: Owners, depth: number): void {
    const sizes = sizesFor(lists.length);
    for (let i = 0; i < lists.length; i++) sizes[i] = lists[i].length;
    const total = this.out.extents(sizes, lists.length);
    if (writeNumberLists(this.out, lists, total)) return;
    const items = new Array<unknown>(total);
    const itemOwners = new Uint32Array(total);
    for (let i = 0, count = 0; i < lists.length; i++) {
      const list = lists[i];
      for (let j = 0; j < list.length; j++, count++) {
        items[count] = list.at(j);
        itemOwners[count] = owners ? owners[i] : i;
      }
    }
    this.column(items, itemOwners, depth + 1);
  }

  private preciseDates(values: Values, shape: Shape, owners: Owners): boolean {
    if (!havePrototype(values, shape)) return false;
    this.requireUnshared(PreciseDate, values, owners);
    const dates = values as PreciseDate[];
    this.out.byte(Kind.PRECISE_DATE);
    writeNumbers(
      this.out,
      dates.map((date) => date.getTime()),
    );
    if (
      !writeNumbers(
        this.out,
        dates.map((date) => date.nanoseconds),
      )
    )
      throw UNFIT;
    return true;
  }

  private binaries(values: readonly ArrayBufferView[], shape: Shape, owners: Owners): void {
    if (shape.base === BUFFER) this.requireUnshared(shape, values, owners);
    else this.requireUnshared(ArrayBuffer, values, owners, bufferBehind);
    const sizes = sizesFor(values.length);
    for (let i = 0; i < values.length; i++) sizes[i] = Math.min(values[i].byteLength, 2 ** 31);
    this.out.byte(Kind.BYTES);
    this.out.byte(shape.base.code);
    this.out.extents(sizes, values.length);
    for (let i = 0; i < values.length; i++) this.out.raw(bytesOf(values[i]));
  }

  /** Sorts the values into a column for each kind, and notes for each where it went. */
  private mixed(values: Values, owners: Owners, depth: number): void {
    const kinds: unknown[] = [];
    const variants: { values: unknown[]; owners: number[] }[] = [];
    this.out.byte(Kind.MIXED);
    const at = this.out.claim(values.length);
    for (let i = 0; i < values.length; i++) {
      const kind = this.kindOf(values[i]);
      let number = kinds.indexOf(kind);
      if (number < 0) {
        if (kinds.length === MAX_VARIANTS) throw UNFIT;
        number = kinds.push(kind) - 1;
        variants.push({ values: [], owners: [] });
      }
      this.out.bytes[at + i] = number;
      variants[number].values.push(values[i]);
      if (typeof kind === 'object') variants[number].owners.push(owners ? owners[i] : i);
    }
    if (variants.length === 1) throw UNFIT;
    for (const variant of variants) {
      this.column(variant.values, new Uint32Array(variant.owners), depth + 1);
    }
  }

  private kindOf(value: unknown): Shape | number {
    if (typeof value === 'number') return Kind.FLOAT64;
    if (typeof value === 'string') return isWide(value) ? Kind.UTF16 : Kind.LATIN1;
    if (typeof value === 'bigint') return Kind.BIGINT64;
    if (constantCode(value) >= 0) return Kind.CONSTANTS;
    if (typeof value !== 'object') throw UNFIT;
    return this.finder.shapeOf(value!);
  }

  private requireUnshared(...column: Parameters<SharingGuard['admits']>): void {
    if (!(this.guard ??= new SharingGuard()).admits(...column)) throw UNFIT;
  }
}

function havePrototype(values: Values, { prototype }: Shape): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'object' || value === null) return false;
    if (Object.getPrototypeOf(value) !== prototype) return false;
  }
  return true;
}

/** A column for each property, or nothing if some object has other properties. */
function splitFields(
  objects: readonly Record<string, unknown>[],
  shape: Shape,
): unknown[][] | undefined {
  const { keys } = shape;
  const fields = keys.map(() => new Array<unknown>(objects.length));
  for (let i = 0; i < objects.length; i++) {
    const object = objects[i];
    let position = 0;
    // V8 turns this form of loop, with its check and load, into reads at fixed offsets.
    for (const key in object) {
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      if (key !== keys[position]) return undefined;
      fields[position++][i] = object[key];
    }
    if (position !== keys.length) return undefined;
  }
  return fields;
}
