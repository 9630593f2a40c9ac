import { BUFFER, bytesOf } from './bases.js';
import type { ByteWriter } from './byte-writer.js';
import { isRebuiltMap } from './core-classes.js';
import { Refusal } from './refusal.js';
import { type Shape, type ShapeFinder, writeShape } from './shapes.js';
import { sharedBuffers } from './sharing.js';
import { constantCode, Kind, Tag } from './wire.js';

/** As many as a Map holds, in which the objects of a record are numbered. */
export const MAX_RECORD_OBJECTS = 2 ** 24;

/** Stores any values, one record after another. The exact twin of the faster columns. */
export function writeRows(out: ByteWriter, records: readonly unknown[], finder: ShapeFinder): void {
  out.byte(Kind.ROWS);
  const sizeAt = out.claim(4);
  const encoder = new RowEncoder(out, finder);
  const sizes: number[] = [];
  for (const record of records) {
    const start = out.length;
    try {
      encoder.record(record);
    } catch (error) {
      throw error instanceof Refusal ? error.within(record) : error;
    }
    sizes.push(out.length - start);
  }
  out.view.setUint32(sizeAt, out.length - sizeAt - 4, true);
  out.extents(sizes, sizes.length);
  out.varint(encoder.shapes.size);
  for (const shape of encoder.shapes.keys()) writeShape(out, shape);
}

/** Up to here, searching a record's objects is faster than hashing them. */
const FEW_OBJECTS = 24;

/**
 * Writes breadth first: an object is announced where it is met, and its contents follow in turn.
 * So neither side recurses, and any depth and any cycle is fine.
 */
class RowEncoder {
  readonly shapes = new Map<Shape, number>();
  private objects: object[] = [];
  private objectShapes: Shape[] = [];
  private numbers: Map<object, number> | undefined;
  private binaries: object[] = [];
  private shared: ReadonlySet<object> | undefined;

  constructor(
    private readonly out: ByteWriter,
    private readonly finder: ShapeFinder,
  ) {}

  record(record: unknown, shared?: ReadonlySet<object>): void {
    const start = this.out.length;
    this.shared = shared;
    this.value(record);
    if (this.objects.length === 0) return;
    for (let i = 0; i < this.objects.length; i++)
      this.contents(this.objects[i], this.objectShapes[i]);
    const overlapping = !shared && this.binaries.length > 1 && sharedBuffers(this.binaries);
    this.objects = [];
    this.objectShapes = [];
    this.binaries = [];
    this.numbers = undefined;
    if (overlapping && overlapping.size > 0) {
      this.out.length = start;
      this.record(record, overlapping);
    }
  }

  private value(value: unknown): void {
    const { out } = this;
    if (typeof value === 'number') {
      if (Object.is(value | 0, value)) {
        out.byte(Tag.INTEGER);
        out.varint(((value << 1) ^ (value >> 31)) >>> 0);
      } else {
        out.byte(Tag.FLOAT64);
        out.float64(value);
      }
    } else if (typeof value === 'string') {
      out.byte(Tag.STRING);
      out.string(value);
    } else if (typeof value === 'object' && value !== null) {
      this.object(value);
    } else if (typeof value === 'bigint') {
      out.byte(Tag.BIGINT);
      out.string(value.toString(16));
    } else if (typeof value === 'function' || typeof value === 'symbol') {
      throw new Refusal(value, `it is a ${typeof value}, and records can hold only data`);
    } else {
      out.byte(constantCode(value));
    }
  }

  private object(value: object): void {
    const { out, objects } = this;
    const earlier = this.numbers ? (this.numbers.get(value) ?? -1) : objects.indexOf(value);
    if (earlier >= 0) {
      out.byte(Tag.REFERENCE);
      out.varint(earlier);
      return;
    }
    if (objects.length === MAX_RECORD_OBJECTS) {
      throw new Refusal(objects[0], `it holds more than ${MAX_RECORD_OBJECTS} objects. Split it`);
    }
    const shape = this.finder.shapeOf(value);
    this.numbers?.set(value, objects.length);
    objects.push(value);
    this.objectShapes.push(shape);
    if (objects.length === FEW_OBJECTS) this.numbers = new Map(objects.map((one, i) => [one, i]));

    let number = this.shapes.get(shape);
    if (number === undefined) this.shapes.set(shape, (number = this.shapes.size));
    out.varint(Tag.FIRST_SHAPE + number);
    this.announce(value, shape);
  }

  /** What it takes to make the object, empty. */
  private announce(value: object, { base }: Shape): void {
    const { out } = this;
    switch (base.family) {
      case 'sparse':
        return out.varint((value as unknown[]).length);
      case 'date':
        return out.float64(Date.prototype.getTime.call(value));
      case 'regexp':
        out.string((value as RegExp).source);
        return out.string((value as RegExp).flags);
      case 'boxed':
        return this.value(base.prototype!.valueOf.call(value));
      case 'buffer':
      case 'view': {
        // Small Buffers share Node's pool by accident, not by intent.
        if (base !== BUFFER) this.binaries.push(value);
        const view = value as ArrayBufferView;
        const inShared = base !== BUFFER && this.shared?.has(view.buffer);
        out.byte(inShared ? 1 : 0);
        out.varint(view.byteLength);
        if (!inShared) return out.raw(bytesOf(value));
        out.varint(view.byteOffset);
        return this.object(view.buffer);
      }
    }
  }

  private contents(value: object, { base, keys, prototype }: Shape): void {
    if (base.family === 'array') {
      const items = value as unknown[];
      const { length } = items;
      this.out.varint(length);
      for (let i = 0; i < length; i++) this.value(Array.prototype.at.call(items, i));
    } else if (base.family === 'map') {
      const map = value as Map<unknown, unknown>;
      const entries = [...(isRebuiltMap(prototype) ? map : Map.prototype.entries.call(map))];
      this.out.varint(entries.length);
      for (const [key, item] of entries) {
        this.value(key);
        this.value(item);
      }
    } else if (base.family === 'set') {
      const items = [...Set.prototype.values.call(value)];
      this.out.varint(items.length);
      for (const item of items) this.value(item);
    }
    for (let i = 0; i < keys.length; i++) this.value((value as Record<string, unknown>)[keys[i]]);
  }
}
