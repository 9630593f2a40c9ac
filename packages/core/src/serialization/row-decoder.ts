import { types } from 'node:util';
import { type Base, blankError, copyBytes, PLAIN, viewOf } from './bases.js';
import { type ByteReader, Extents } from './byte-reader.js';
import type { ClassTable } from './class-table.js';
import { isRebuiltMap } from './core-classes.js';
import { Column } from './leaf-columns.js';
import { defineField, needsDefining, readShape, type Shape } from './shapes.js';
import { CONSTANTS, damaged, Tag } from './wire.js';

/** Reads what `writeRows` wrote. */
export class RowColumn extends Column {
  private readonly at: number;
  private readonly extents: Extents;
  private readonly shapes: Shape[] = [];
  /** The shapes whose properties cannot simply be assigned. */
  private readonly delicate: boolean[] = [];
  /** The current record's objects, and the numbers of their shapes. */
  private objects: (object | undefined)[] = [];
  private objectShapes: number[] = [];

  constructor(
    private readonly input: ByteReader,
    count: number,
    classes: ClassTable,
  ) {
    super();
    const size = input.view.getUint32(input.skip(4), true);
    this.at = input.skip(size);
    this.extents = new Extents(input, count);
    if (this.extents.total !== size) throw damaged('rows do not fill their space');
    for (let left = input.count(); left > 0; left--) {
      const shape = readShape(input, classes);
      this.shapes.push(shape);
      this.delicate.push(
        shape.base.name === 'String' || shape.keys.some((key) => needsDefining(shape, key)),
      );
    }
  }

  get(index: number): unknown {
    const { input } = this;
    const start = this.extents.start(index);
    input.position = this.at + start;
    input.end = this.at + this.extents.end(index, start);
    try {
      const record = this.value();
      let finishers: (() => void)[] | undefined;
      for (let i = 0; i < this.objects.length; i++) {
        const finish = this.fill(this.objects[i]!, this.objectShapes[i]);
        if (finish) (finishers ??= []).push(finish);
      }
      if (finishers) for (const finish of finishers.reverse()) finish();
      if (input.position !== input.end) throw damaged('a record does not fill its space');
      return record;
    } finally {
      if (this.objects.length > 0) {
        this.objects = [];
        this.objectShapes = [];
      }
    }
  }

  private value(): unknown {
    const tag = this.input.varint();
    if (tag >= Tag.FIRST_SHAPE) return this.object(tag - Tag.FIRST_SHAPE);
    return tag === Tag.REFERENCE ? this.reference() : this.primitive(tag);
  }

  private primitive(tag: number): unknown {
    const { input } = this;
    switch (tag) {
      case Tag.INTEGER: {
        const zigzag = input.varint();
        return (zigzag >>> 1) ^ -(zigzag & 1);
      }
      case Tag.FLOAT64:
        return input.float64();
      case Tag.STRING:
        return input.string();
      case Tag.BIGINT: {
        const digits = input.string();
        if (!/^-?[\da-f]+$/.test(digits)) throw damaged('a bigint has other digits than hex');
        return digits[0] === '-' ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
    }
    if (tag >= CONSTANTS.length) throw damaged(`tag ${tag} is out of place`);
    return CONSTANTS[tag];
  }

  private reference(): object {
    const target = this.objects[this.input.varint()];
    if (!target) throw damaged('a reference leads nowhere');
    return target;
  }

  private object(shapeNumber: number): object {
    if (shapeNumber >= this.shapes.length) throw damaged('an object has an unknown shape');
    const shape = this.shapes[shapeNumber];
    // Its number is taken first, for a view is followed by its buffer.
    const number = this.objects.push(undefined) - 1;
    this.objectShapes.push(shapeNumber);
    const value = this.blank(shape);
    if (shape.classId !== '') Object.setPrototypeOf(value, shape.prototype);
    return (this.objects[number] = value);
  }

  private blank({ base, prototype }: Shape): object {
    const { input } = this;
    switch (base.family) {
      case 'object':
        return prototype === PLAIN.prototype ? {} : (Object.create(prototype) as object);
      case 'array':
        return [];
      case 'sparse':
        return holes(input.varint());
      case 'map':
        return isRebuiltMap(prototype)
          ? new (prototype!.constructor as MapConstructor)()
          : new Map();
      case 'set':
        return new Set();
      case 'date':
        return new Date(input.float64());
      case 'regexp':
        return regExp(input.string(), input.string());
      case 'boxed':
        return Object(this.primitive(input.varint())) as object;
      case 'error':
        return blankError(base);
      default:
        return this.binary(base);
    }
  }

  private binary(base: Base): object {
    const { input } = this;
    const inShared = input.byte() !== 0;
    const size = input.varint();
    if (!inShared) return copyBytes(base, input.bytes, input.skip(size), input.position);
    const offset = input.varint();
    const tag = input.varint();
    const shape = this.shapes[tag - Tag.FIRST_SHAPE] as Shape | undefined;
    let buffer: object | undefined;
    if (tag === Tag.REFERENCE) buffer = this.reference();
    else if (base.family === 'view' && shape?.base.family === 'buffer') {
      buffer = this.object(tag - Tag.FIRST_SHAPE);
    }
    if (base.family !== 'view' || !types.isArrayBuffer(buffer))
      throw damaged('a view has no buffer');
    return viewOf(base, buffer, offset, size);
  }

  /** Reads an object's contents. Returns what must wait until the record is whole, if anything. */
  private fill(target: object, shapeNumber: number): (() => void) | undefined {
    const shape = this.shapes[shapeNumber];
    const { base, keys } = shape;
    let finish: (() => void) | undefined;
    if (base.family === 'array') {
      const count = this.input.count();
      for (let i = 0; i < count; i++) (target as unknown[])[i] = this.value();
    } else if (base.family === 'set') {
      for (let left = this.input.count(); left > 0; left--)
        Set.prototype.add.call(target, this.value());
    } else if (base.family === 'map') {
      const map = target as Map<unknown, unknown>;
      const entries: [unknown, unknown][] = [];
      for (let left = this.input.count(); left > 0; left--)
        entries.push([this.value(), this.value()]);
      // Core's maps look into their keys, which are still empty.
      if (isRebuiltMap(shape.prototype))
        finish = () => entries.forEach(([key, item]) => map.set(key, item));
      else for (const [key, item] of entries) Map.prototype.set.call(map, key, item);
    }
    if (this.delicate[shapeNumber]) {
      for (const key of keys) defineField(target, shape, key, this.value());
    } else {
      for (let i = 0; i < keys.length; i++)
        (target as Record<string, unknown>)[keys[i]] = this.value();
    }
    return finish;
  }
}

/** Setting `length` would take memory for every hole. */
function holes(length: number): unknown[] {
  const array: unknown[] = [];
  if (length > 0) {
    array[length - 1] = undefined;
    delete array[length - 1];
  }
  return array;
}

function regExp(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch (error) {
    throw damaged(`this version of Node refuses a RegExp (${(error as Error).message})`);
  }
}
