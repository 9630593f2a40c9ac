import { FiresteelError } from '@firesteel/core/plugin';
import { ConvertedTypes } from 'hyparquet/src/constants.js';
import { malformed, stated } from './faults.js';
import { leafType, type LeafType } from './leaf-type.js';
import type { Struct } from './thrift.js';

/** Beyond any real schema, and well within the stack. */
const MAX_DEPTH = 100;
const [REQUIRED, REPEATED] = [0, 2];

interface Position {
  readonly name: string;
  readonly path: string;
  /** The definition level from which this is not null. */
  readonly defined: number;
  /** How many repeated fields it lies in. */
  readonly repeats: number;
}

/** A column. `index` counts the file's columns. */
export type Leaf = Position & LeafType & { readonly kind: 'leaf'; readonly index: number };
export type StructField = Position & { readonly kind: 'struct'; readonly fields: readonly Field[] };
/** A list or map has items from one definition level above its own. */
export type Field =
  | Leaf
  | StructField
  | (Position & { readonly kind: 'list' | 'map'; readonly fields: readonly Field[] });

interface Element {
  readonly struct: Struct;
  readonly name: string;
  readonly repetition: number;
  readonly children: Element[];
}

/** The fields that a flat list of `SchemaElement`s describes, old forms of lists and maps included. */
export function parseSchema(structs: Struct[], binaryAsString: boolean): StructField {
  let columns = 0;

  function field(element: Element, parent: Position): Field {
    const { name, repetition } = element;
    const at = { ...parent, name, path: parent.path ? `${parent.path}.${name}` : name };
    if (repetition === REPEATED)
      return { ...at, kind: 'list', fields: [value(element, items(at))] };
    return value(element, repetition === REQUIRED ? at : { ...at, defined: at.defined + 1 });
  }

  /** What the element holds, once its own repetition has been counted in `at`. */
  function value({ struct, name, children }: Element, at: Position): Field {
    if (children.length === 0 && (struct[1] !== undefined || struct[5] === undefined)) {
      return { ...at, ...leafType(struct, binaryAsString), kind: 'leaf', index: columns++ };
    }
    const annotation = struct[10]?.[3]
      ? 'LIST'
      : struct[10]?.[2]
        ? 'MAP'
        : ConvertedTypes[struct[6]];
    const [repeated] = children;
    if (annotation && children.length === 1 && repeated.repetition === REPEATED) {
      const inside = { ...items(at), path: `${at.path}.${repeated.name}` };
      const parts = repeated.children;
      const isMap = annotation === 'MAP' || annotation === 'MAP_KEY_VALUE';
      if (isMap && (parts.length === 1 || parts.length === 2)) {
        // A map with no values is a list of its keys, as in Arrow.
        const kind = parts.length === 2 ? 'map' : 'list';
        return { ...at, kind, fields: parts.map((part) => field(part, inside)) };
      }
      if (annotation === 'LIST') {
        const twoLevel =
          parts.length !== 1 ||
          parts[0].repetition === REPEATED ||
          repeated.name === 'array' ||
          repeated.name === `${name}_tuple`;
        const item = twoLevel ? value(repeated, inside) : field(parts[0], inside);
        return { ...at, kind: 'list', fields: [item] };
      }
    }
    return structOf(children, at);
  }

  function structOf(children: Element[], at: Position): StructField {
    const fields = children.map((child) => field(child, at));
    // A group with no columns stores nothing.
    return { ...at, kind: 'struct', fields: fields.filter((child) => leavesOf(child).length > 0) };
  }

  return structOf(nest(structs).children, { name: '', path: '', defined: 0, repeats: 0 });
}

export function leavesOf(field: Field): Leaf[] {
  return field.kind === 'leaf' ? [field] : field.fields.flatMap(leavesOf);
}

function items(at: Position): Position {
  return { ...at, defined: at.defined + 1, repeats: at.repeats + 1 };
}

function nest(structs: Struct[]): Element {
  let next = 0;
  function take(depth: number): Element {
    if (depth > MAX_DEPTH) {
      throw new FiresteelError('ERR_LIMIT', `The schema is nested more than ${MAX_DEPTH} deep.`);
    }
    const struct = structs[next++];
    if (!Buffer.isBuffer(struct?.[4])) throw malformed('its schema lacks a field or a name');
    const length = stated(struct[5] ?? 0, "a group's number of fields", structs.length - next);
    return {
      struct,
      name: struct[4].toString(),
      repetition: depth === 0 ? REQUIRED : stated(struct[3], "a field's repetition", REPEATED),
      children: Array.from({ length }, () => take(depth + 1)),
    };
  }
  const root = take(0);
  if (next < structs.length) throw malformed('its schema has fields outside the root');
  return root;
}
