import { type Base, baseWithCode, copyBytes } from './bases.js';
import { type ByteReader, Extents } from './byte-reader.js';
import { readLatin1, type TextBuffer } from './text.js';
import { CONSTANTS, damaged } from './wire.js';

/** Encoded values, read in place. Each call makes fresh ones. Callers keep indexes in range. */
export abstract class Column {
  abstract get(index: number): unknown;

  range(start: number, end: number): unknown[] {
    const values = new Array<unknown>(end - start);
    for (let i = start; i < end; i++) values[i - start] = this.get(i);
    return values;
  }
}

abstract class FixedWidthColumn extends Column {
  protected readonly view: DataView;
  protected readonly at: number;

  constructor(
    input: ByteReader,
    count: number,
    protected readonly width: number,
  ) {
    super();
    this.view = input.view;
    this.at = input.skip(count * width);
  }
}

export class ConstantColumn extends FixedWidthColumn {
  get(index: number): unknown {
    const code = this.view.getUint8(this.at + index);
    if (code >= CONSTANTS.length) throw damaged(`constant ${code} is unknown`);
    return CONSTANTS[code];
  }
}

// The number columns repeat `range`: V8 learns for each `new Array` in the source what it will
// hold, and only arrays from a place that has seen nothing but numbers keep them unboxed.

export class IntegerColumn extends FixedWidthColumn {
  get(index: number): number {
    const { view, at, width } = this;
    if (width === 4) return view.getInt32(at + 4 * index, true);
    return width === 2 ? view.getInt16(at + 2 * index, true) : view.getInt8(at + index);
  }

  override range(start: number, end: number): number[] {
    const integers = new Array<number>(end - start);
    for (let i = start; i < end; i++) integers[i - start] = this.get(i);
    return integers;
  }
}

export class FloatColumn extends FixedWidthColumn {
  get(index: number): number {
    return this.view.getFloat64(this.at + 8 * index, true);
  }

  override range(start: number, end: number): number[] {
    const floats = new Array<number>(end - start);
    for (let i = start; i < end; i++) floats[i - start] = this.get(i);
    return floats;
  }
}

export class BigIntColumn extends FixedWidthColumn {
  get(index: number): bigint {
    return this.view.getBigInt64(this.at + 8 * index, true);
  }
}

abstract class VariableWidthColumn extends Column {
  protected readonly bytes: TextBuffer;
  protected readonly extents: Extents;
  protected readonly at: number;

  constructor(input: ByteReader, count: number, unit: number) {
    super();
    this.bytes = input.bytes;
    this.extents = new Extents(input, count);
    this.at = input.skip(this.extents.total * unit);
  }
}

export class Latin1Column extends VariableWidthColumn {
  get(index: number): string {
    const start = this.extents.start(index);
    return readLatin1(this.bytes, this.at + start, this.at + this.extents.end(index, start));
  }
}

export class Utf16Column extends VariableWidthColumn {
  get(index: number): string {
    const start = this.extents.start(index);
    return this.bytes.ucs2Slice(this.at + 2 * start, this.at + 2 * this.extents.end(index, start));
  }
}

export class BytesColumn extends VariableWidthColumn {
  private readonly base: Base;

  constructor(input: ByteReader, count: number) {
    const base = baseWithCode(input.byte());
    if (base.family !== 'view' && base.family !== 'buffer')
      throw damaged(`${base.name} has no bytes`);
    super(input, count, 1);
    this.base = base;
  }

  get(index: number): object {
    const start = this.extents.start(index);
    return copyBytes(
      this.base,
      this.bytes,
      this.at + start,
      this.at + this.extents.end(index, start),
    );
  }
}
