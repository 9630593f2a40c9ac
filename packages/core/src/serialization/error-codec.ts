import { inspect, types } from 'node:util';
import { baseNamed, baseWithCode, blankError } from './bases.js';
import { decodeValue, encodeValue } from './batch-codec.js';
import { type ClassTable, NO_CLASSES } from './class-table.js';
import { classId, classPrototype } from './core-classes.js';
import { ancestryOf } from './prototypes.js';

/** Each part is encoded by itself, so that one that cannot travel costs only its own detail. */
type Part =
  | { kind: 'value'; bytes: Uint8Array | undefined; text: string }
  | { kind: 'list'; items: Part[] }
  | { kind: 'error'; base: number; classId: string | undefined; fields: Field[] };

interface Field {
  key: string;
  enumerable: boolean;
  /** Kept only if the receiver's prototype does not give the same. */
  inherited: boolean;
  part: Part;
}

/** Causes beyond this many are kept as text. */
const MAX_DEPTH = 64;
/** An error that holds a whole data set is reported with a preview of it. */
const MAX_PART_BYTES = 1 << 20;

/** Encodes whatever was thrown, and never throws. What cannot travel becomes its description. */
export function encodeError(thrown: unknown, classes: ClassTable): Uint8Array {
  const seen = new Map<unknown, Part>();

  function partOf(value: unknown, depth: number): Part {
    return seen.get(value) ?? attempt(() => structured(value, depth)) ?? leaf(value);
  }

  function structured(value: unknown, depth: number): Part | undefined {
    if (depth > MAX_DEPTH) return { kind: 'value', bytes: undefined, text: describe(value) };
    if (Array.isArray(value) && value.some(isError)) {
      const list: Part = { kind: 'list', items: [] };
      seen.set(value, list);
      for (const item of value) list.items.push(partOf(item, depth + 1));
      return list;
    }
    if (!isError(value)) return undefined;
    const prototype = Object.getPrototypeOf(value) as object;
    const { base, isClass, obstacle } = ancestryOf(prototype);
    const part: Part = {
      kind: 'error',
      base: (base.family === 'error' ? base : baseNamed('Error')!).code,
      classId: isClass && !obstacle ? attempt(() => classId(prototype, classes)) : undefined,
      fields: [],
    };
    seen.set(value, part);
    const own = Object.getOwnPropertyNames(value);
    for (const key of new Set([...own, 'name', 'message', 'code'])) {
      const field: unknown = attempt(() => Reflect.get(value, key));
      const enumerable = Object.prototype.propertyIsEnumerable.call(value, key);
      if (typeof field === 'function' && (!enumerable || key in prototype)) continue;
      part.fields.push({
        key,
        enumerable,
        inherited: !own.includes(key),
        part: partOf(field, depth + 1),
      });
    }
    return part;
  }

  function leaf(value: unknown): Part {
    if (typeof value === 'string') {
      return { kind: 'value', bytes: undefined, text: value.slice(0, MAX_PART_BYTES) };
    }
    const bytes = attempt(() => encodeValue(value, classes));
    const fits = bytes && bytes.length <= MAX_PART_BYTES;
    return { kind: 'value', bytes: fits ? bytes : undefined, text: describe(value) };
  }

  return encodeValue(partOf(thrown, 0), NO_CLASSES);
}

/** An error whose class is unknown here comes back as its built-in type, under its own name. */
export function decodeError(bytes: Uint8Array, classes: ClassTable): unknown {
  const seen = new Map<Part, unknown>();

  function valueOf(part: Part): unknown {
    if (seen.has(part)) return seen.get(part);
    if (part.kind === 'value') {
      const encoded = part.bytes;
      return ((encoded && attempt(() => [decodeValue(encoded, classes)])) ?? [part.text])[0];
    }
    if (part.kind === 'list') {
      const items: unknown[] = [];
      seen.set(part, items);
      for (const item of part.items) items.push(valueOf(item));
      return items;
    }
    const error = blankError(baseWithCode(part.base));
    seen.set(part, error);
    const id = part.classId;
    const prototype = id && attempt(() => classPrototype(id, classes));
    if (prototype) Object.setPrototypeOf(error, prototype);
    for (const { key, enumerable, inherited, part: field } of part.fields) {
      const value = valueOf(field);
      if (inherited && attempt(() => Reflect.get(error, key)) === value) continue;
      Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
    }
    return error;
  }

  return valueOf(decodeValue(bytes, NO_CLASSES) as Part);
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

function describe(value: unknown): string {
  const options = { depth: 1, maxArrayLength: 10, maxStringLength: 200, breakLength: Infinity };
  return attempt(() => inspect(value, options).slice(0, 2000)) ?? '(a value that cannot be shown)';
}

/** Getters, proxies and class tables may all throw, and must not hide the error being reported. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
