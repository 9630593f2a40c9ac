// Objects and tuples are put together by code generated for their layout. V8 then allocates each
// in one step and inlines the reads of its columns, where shared code would look up every property.
import { PLAIN } from './bases.js';
import type { Column } from './leaf-columns.js';
import { defineField, needsDefining, type Shape } from './shapes.js';

/** Makes the value at an index from the columns of its parts. */
export type Builder = (parts: readonly Column[], index: number) => unknown;

/** A shorter column is not worth looking up code for, let alone compiling it. */
const MIN_COMPILED_COUNT = 16;
/** Data whose property names never repeat must not fill the heap with code. */
const MAX_CACHED = 512;

const cache = new WeakMap<object, Map<string, Builder>>();

export function tupleBuilder(parts: readonly Column[], count: number): Builder {
  if (count < MIN_COMPILED_COUNT) return (columns, index) => columns.map((part) => part.get(index));
  return compile(Array.prototype, `return (c, i) => [${parts.map(read).join()}];`, parts);
}

export function objectBuilder(shape: Shape, parts: readonly Column[], count: number): Builder {
  const { keys, prototype } = shape;
  const delicate = keys.some((key) => needsDefining(shape, key));
  if (count < MIN_COMPILED_COUNT || delicate || prototype === null) {
    return (columns, index) => {
      const object = (prototype === PLAIN.prototype ? {} : Object.create(prototype)) as Record<
        string,
        unknown
      >;
      for (let i = 0; i < keys.length; i++) {
        if (delicate) defineField(object, shape, keys[i], columns[i].get(index));
        else object[keys[i]] = columns[i].get(index);
      }
      return object;
    };
  }
  // Names enter the source only as JSON string literals, which cannot end early.
  const names = keys.map((key) => JSON.stringify(key));
  if (prototype === PLAIN.prototype) {
    const fields = parts.map((part, i) => `${names[i]}: ${read(part, i)}`);
    return compile(prototype!, `return (c, i) => ({${fields.join()}});`, parts);
  }
  const assignments = parts.map((part, i) => `this[${names[i]}] = ${read(part, i)};`);
  return compile(
    prototype,
    `const Instance = (0, function (c, i) {${assignments.join('')}});
     Instance.prototype = prototype;
     return (c, i) => new Instance(c, i);`,
    parts,
  );
}

function read(_part: Column, position: number): string {
  return `c[${position}].get(i)`;
}

function compile(prototype: object, body: string, parts: readonly Column[]): Builder {
  // Other kinds of column get other code, so that each call in it sees one kind.
  const source = `'use strict'; ${body} // ${parts.map((part) => part.constructor.name).join()}`;
  let builders = cache.get(prototype);
  if (!builders) cache.set(prototype, (builders = new Map()));
  let builder = builders.get(source);
  if (!builder) {
    if (builders.size === MAX_CACHED) builders.clear();
    builder = (new Function('prototype', source) as (prototype: object) => Builder)(prototype);
    builders.set(source, builder);
  }
  return builder;
}
