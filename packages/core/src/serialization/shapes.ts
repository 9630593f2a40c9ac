import { FiresteelError } from '../errors.js';
import { type Base, baseWithCode, SPARSE } from './bases.js';
import type { ByteReader } from './byte-reader.js';
import type { ByteWriter } from './byte-writer.js';
import type { ClassTable } from './class-table.js';
import { classId, classPrototype, isRebuiltMap } from './core-classes.js';
import { ancestryOf, className } from './prototypes.js';
import { Refusal } from './refusal.js';
import { damaged } from './wire.js';

/** What like objects have in common, stored once: type, class, and property names in order. */
export interface Shape {
  readonly base: Base;
  /** Empty for the built-in type itself. */
  readonly classId: string;
  readonly prototype: object | null;
  readonly keys: readonly string[];
  /** Those of the keys that are not enumerable. */
  readonly hidden: readonly string[];
}

const NONE: readonly string[] = [];

/** A step in the tree of shapes. `true` leads to the hidden keys, and `false` to sparse arrays. */
class Branch {
  shape: Shape | undefined;
  private firstStep: string | boolean | undefined;
  private first: Branch | undefined;
  private others: Map<string | boolean, Branch> | undefined;

  follow(step: string | boolean): Branch {
    if (step === this.firstStep) return this.first!;
    if (!this.first) {
      this.firstStep = step;
      return (this.first = new Branch());
    }
    let next = (this.others ??= new Map()).get(step);
    if (!next) this.others.set(step, (next = new Branch()));
    return next;
  }
}

/** Finds the shapes of one batch's objects. Like objects get the identical Shape. */
export class ShapeFinder {
  private readonly roots = new Map<object | null, Branch>();

  constructor(private readonly classes: ClassTable) {}

  /** Throws a Refusal if the object cannot be stored exactly. */
  shapeOf(value: object): Shape {
    const prototype = Object.getPrototypeOf(value) as object | null;
    let branch = this.roots.get(prototype);
    if (!branch) this.roots.set(prototype, (branch = this.root(value, prototype)));
    const root = branch.shape!;
    let { base } = root;
    if (!base.holds(value)) {
      throw new Refusal(value, `it has the prototype of a ${base.name} but is not one`);
    }

    let keys = NONE;
    let hidden = NONE;
    if (base.family === 'error' || (root.classId !== '' && !isRebuiltMap(prototype))) {
      keys = stateKeys(value, base);
      hidden = keys.filter((key) => !Object.prototype.propertyIsEnumerable.call(value, key));
    } else if (base.family === 'object') {
      keys = Object.keys(value);
    } else if (base.family === 'array' && !isBareArray(value as unknown[])) {
      keys = Object.keys(value);
    }
    if (base.family === 'array' && keys !== NONE) {
      // Indexes come first and in order, so the last one is in its place only if none is missing.
      const { length } = value as unknown[];
      if (length === 0 || keys[length - 1] === String(length - 1)) keys = keys.slice(length);
      else [base, branch] = [SPARSE, branch.follow(false)];
    }

    for (let i = 0; i < keys.length; i++) branch = branch.follow(keys[i]);
    for (let i = 0; i < hidden.length; i++) branch = branch.follow(true).follow(hidden[i]);
    return (branch.shape ??= { base, classId: root.classId, prototype, keys, hidden });
  }

  private root(value: object, prototype: object | null): Branch {
    const { base, isClass, obstacle } = ancestryOf(prototype);
    if (value instanceof Promise) {
      throw new Refusal(value, 'it is a promise. Await it first, for example with mapAsync');
    }
    if (obstacle) throw new Refusal(value, obstacle);
    const id = isClass ? classId(prototype!, this.classes) : '';
    if (id === undefined) {
      throw new Refusal(
        value,
        `it is an instance of ${className(prototype)}, a class that the receiving side does not ` +
          'have, so it would lose its methods. Declare the class outside the function that uses ' +
          'it, or turn the instance into plain data',
      );
    }
    const branch = new Branch();
    branch.shape = { base, classId: id, prototype, keys: NONE, hidden: NONE };
    return branch;
  }
}

/** Whether an array has neither holes nor named properties, as a match of a RegExp has. */
export function isBareArray(array: readonly unknown[]): boolean {
  const { length } = array;
  // Keys are the cheaper to list only while V8 has their strings at hand.
  if ((length < 8 ? Object.keys(array) : Object.values(array)).length !== length) return false;
  return !array.includes(undefined) || array.findIndex((_, i) => !(i in array)) < 0;
}

/** All own properties of an instance or error, for methods may depend on any of them. */
function stateKeys(value: object, base: Base): string[] {
  if (base.family === 'view') {
    return Object.keys(value).slice((value as Partial<Uint8Array>).length ?? 0);
  }
  const keys: string[] = [];
  for (const key of Reflect.ownKeys(value)) {
    if (base.family === 'error') {
      // Node marks its errors with symbols, and gives some a toString of their own.
      if (typeof key === 'string' && key !== 'toString') keys.push(key);
    } else if (typeof key === 'symbol') {
      const owner = className(Object.getPrototypeOf(value) as object);
      throw new Refusal(
        value,
        `this ${owner} keeps state under ${String(key)}, and a symbol cannot be copied`,
      );
    } else if (!isIntrinsic(key, value, base)) {
      keys.push(key);
    }
  }
  return keys;
}

function isIntrinsic(key: string, value: object, base: Base): boolean {
  if (base.family === 'array') return key === 'length';
  if (base.family === 'regexp') return key === 'lastIndex';
  return base.name === 'String' && Object.hasOwn(Object(String.prototype.valueOf.call(value)), key);
}

export function writeShape(out: ByteWriter, { base, classId, keys, hidden }: Shape): void {
  out.byte(base.code);
  out.string(classId);
  out.varint(keys.length);
  for (const key of keys) out.string(key);
  out.varint(hidden.length);
  for (const key of hidden) out.varint(keys.indexOf(key));
}

export function readShape(input: ByteReader, classes: ClassTable): Shape {
  const base = baseWithCode(input.byte());
  const id = input.string();
  const keys: string[] = [];
  for (let left = input.count(); left > 0; left--) keys.push(input.string());
  const hidden: string[] = [];
  for (let left = input.count(); left > 0; left--) hidden.push(keys[input.varint()]);
  const prototype = id === '' ? base.prototype : classPrototype(id, classes);
  if (prototype === undefined) {
    throw new FiresteelError(
      'ERR_CANNOT_SERIALIZE',
      `Cannot restore an instance of the class ${id}: the class is not known here.`,
    );
  }
  if (base.family === 'array' || base.family === 'sparse') {
    if (keys.includes('length')) throw damaged('an array has a second length');
  }
  if (id !== '') checkClass(id, prototype!, base);
  return { base, classId: id, prototype, keys, hidden };
}

/** A stored instance may meet a later edition of its class. */
function checkClass(id: string, prototype: object, base: Base): void {
  const now = ancestryOf(prototype);
  const problem =
    now.base.prototype === base.prototype
      ? now.obstacle
      : `it was stored as a kind of ${base.name}, but the class extends ${now.base.name}`;
  if (!problem) return;
  throw new FiresteelError(
    'ERR_CANNOT_SERIALIZE',
    `Cannot restore an instance of the class ${id}: ${problem}.`,
  );
}

/** Whether assigning the key would do anything but make an own property, as `__proto__` would. */
export function needsDefining(shape: Shape, key: string): boolean {
  if (shape.hidden.length > 0 && shape.hidden.includes(key)) return true;
  return shape.prototype !== null && key in shape.prototype;
}

export function defineField(target: object, shape: Shape, key: string, value: unknown): void {
  const enumerable = !shape.hidden.includes(key);
  const field = { value, enumerable, writable: true, configurable: true };
  if (!Reflect.defineProperty(target, key, field)) throw damaged('a property cannot be set');
}
