import { types } from 'node:util';
import type { TextBuffer } from './text.js';
import { damaged } from './wire.js';

/** How the state that is not in properties is stored. */
export type Family =
  | 'object'
  | 'array'
  | 'sparse'
  | 'map'
  | 'set'
  | 'date'
  | 'regexp'
  | 'boxed'
  | 'error'
  | 'buffer'
  | 'view';

/** The built-in type that an object is made from, whatever class extends it. */
export interface Base {
  /** Its number in encoded batches. */
  readonly code: number;
  readonly name: string;
  readonly family: Family;
  readonly prototype: object | null;
  /** Whether the object really has this type's internal state, and not just its prototype. */
  holds(value: object): boolean;
}

const always = (): boolean => true;
const named = (family: Family, holds: Base['holds'], names: string) =>
  names.split(' ').map((name) => ({
    name,
    family,
    holds,
    prototype: (Reflect.get(globalThis, name) as { prototype: object }).prototype,
  }));

/** The position is the code: append only. */
export const BASES: readonly Base[] = [
  ...named('object', always, 'Object'),
  { name: 'object without a prototype', family: 'object' as const, holds: always, prototype: null },
  ...named('array', Array.isArray, 'Array'),
  {
    name: 'sparse array',
    family: 'sparse' as const,
    holds: Array.isArray,
    prototype: Array.prototype,
  },
  ...named('map', types.isMap, 'Map'),
  ...named('set', types.isSet, 'Set'),
  ...named('date', types.isDate, 'Date'),
  ...named('regexp', types.isRegExp, 'RegExp'),
  ...named('boxed', types.isBoxedPrimitive, 'Boolean Number String BigInt'),
  ...named(
    'error',
    always,
    'Error EvalError RangeError ReferenceError SyntaxError TypeError URIError AggregateError',
  ),
  ...named('buffer', types.isArrayBuffer, 'ArrayBuffer'),
  ...named(
    'view',
    ArrayBuffer.isView,
    'DataView Buffer Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array',
  ),
  ...named(
    'view',
    ArrayBuffer.isView,
    'Int32Array Uint32Array Float32Array Float64Array BigInt64Array BigUint64Array',
  ),
].map((base, code) => ({ code, ...base }));

const BY_NAME = new Map(BASES.map((base) => [base.name, base]));

export function baseNamed(name: string): Base | undefined {
  return BY_NAME.get(name);
}

export function baseWithCode(code: number): Base {
  if (code >= BASES.length) throw damaged(`type ${code} is unknown`);
  return BASES[code];
}

export const [PLAIN, NO_PROTOTYPE, , SPARSE] = BASES;
export const BUFFER = baseNamed('Buffer')!;

/** An error of a built-in type, with no properties. */
export function blankError(base: Base): Error {
  const error = Object.setPrototypeOf(new Error(), base.prototype) as Error;
  delete error.stack;
  return error;
}

interface ViewClass {
  new (length: number): ArrayBufferView;
  new (buffer: ArrayBufferLike, offset: number, length: number): ArrayBufferView;
  readonly BYTES_PER_ELEMENT?: number;
}

/** The bytes that an ArrayBuffer holds or a view shows, not copied. */
export function bytesOf(value: object): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (!ArrayBuffer.isView(value)) return new Uint8Array(value as ArrayBuffer);
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}

export function viewOf(base: Base, buffer: ArrayBufferLike, offset: number, size: number): object {
  if (offset + size > buffer.byteLength) throw damaged('a view reaches past its buffer');
  if (base === BUFFER) return Buffer.from(buffer, offset, size);
  const View = base.prototype!.constructor as ViewClass;
  const unit = View.BYTES_PER_ELEMENT ?? 1;
  if (offset % unit !== 0 || size % unit !== 0) throw damaged(`a ${base.name} is not aligned`);
  return new View(buffer, offset, size / unit);
}

/** Up to here, a loop copies faster than making a view to copy from. */
const SMALL_BYTES = 96;

/** A new ArrayBuffer or view with a copy of the bytes. */
export function copyBytes(base: Base, source: TextBuffer, start: number, end: number): object {
  const size = end - start;
  const copy = base === BUFFER ? Buffer.allocUnsafe(size) : new Uint8Array(size);
  if (size <= SMALL_BYTES) for (let i = 0; i < size; i++) copy[i] = source[start + i];
  else copy.set(new Uint8Array(source.buffer, source.byteOffset + start, size));
  if (base === BUFFER || base.prototype === Uint8Array.prototype) return copy;
  return base.family === 'buffer' ? copy.buffer : viewOf(base, copy.buffer, 0, size);
}
