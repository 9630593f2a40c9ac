import { deserialize, serialize } from 'node:v8';
import type { Parcel } from './parcel.js';

/** A module that executors load themselves. The URL `global:` stands for the global object. */
export interface ModuleName {
  readonly url: string;
  readonly loader: 'import' | 'require';
}

/** Property names. A registered symbol is written as its key, in an array. */
export type MemberPath = readonly (string | readonly [string])[];

export interface Reference extends ModuleName {
  readonly path: MemberPath;
}

/** Source text, and the place that stack traces give for its first line. */
export interface Code {
  readonly text: string;
  readonly file: string;
  readonly line: number;
}

/** How to make a node from its inner slots, which each comment lists. */
export type Form =
  | { kind: 'object' | 'error' }
  | { kind: 'array' | 'set' } // the elements
  | { kind: 'map' } // key, value, key, value…
  | { kind: 'bytes' } // a Uint8Array, which becomes an ArrayBuffer; its greatest length
  | { kind: 'construct' | 'call' } // a function and its arguments
  | { kind: 'bound' } // a function, its `this` and its first arguments
  | { kind: 'prototype' } // its class
  | { kind: 'handle' } // kind, id, data
  | { kind: 'symbol'; id: number; description?: string }
  | { kind: 'reference'; reference: Reference }
  | { kind: 'require' | 'import' | 'meta'; url: string } // a module's `require`, `import`, `import.meta`
  | { kind: 'defined'; definition: number; node: number } // a node of a class definition
  | { kind: 'scope'; code: Code } // variables that several functions share
  | FunctionForm;

/** Slots: its scope node, if any; what its text needs at once; then the captured values. */
export interface FunctionForm {
  kind: 'function';
  /** How many slots must exist before the function can. */
  early: number;
  /** Its own code, or its place in the code of its scope. */
  code: Code | number;
}

export const ENUMERABLE = 1;
export const WRITABLE = 2;
export const CONFIGURABLE = 4;
export const ACCESSOR = 8;

/** What follows a node's inner slots, in this order. */
export interface Surface {
  /** One slot: a prototype other than the form's own. */
  inherits?: boolean;
  /** Ordinary properties. One slot each: the value. */
  keys?: readonly string[];
  /** Any properties, by their flags. Three slots each: key, value or getter, setter. */
  attributes?: readonly number[];
  lock?: 'freeze' | 'preventExtensions';
}

export type Shape = Form & Surface;

/** A class that a definition holds. Its versions, one for each captured state, share a family. */
export interface DefinedClass {
  readonly family: number;
  readonly prototypeNode: number;
  readonly constructorNode?: number;
  /** Absent if its instances cannot be copied. */
  readonly name?: string;
}

/**
 * The content of a parcel: an object graph laid flat, so that no depth overflows a stack. Node `i`
 * has the shape `shapes[shapeOf[i]]` and the slots from `starts[i]` to `starts[i + 1]`. A slot is a
 * primitive or, where `linked`, a node's number. Nodes come after those that they link to, cycles
 * aside. In a parcel of a value, the last node is an array that holds it.
 */
export interface Manifest {
  readonly shapes: readonly Shape[];
  readonly shapeOf: Int32Array;
  readonly starts: Int32Array;
  readonly slots: readonly unknown[];
  readonly linked: Uint8Array;
  /** Marks the nodes that nothing can change, of which all tasks may use one copy. */
  readonly constant?: Uint8Array;
  readonly classes: readonly DefinedClass[];
}

export const packManifest = (manifest: Manifest): Parcel => new Uint8Array(serialize(manifest));

export const openManifest = (parcel: Parcel): Manifest => deserialize(parcel) as Manifest;

/** The class table's name for a class that a definition holds. */
export const classId = (definition: number, { name, family }: DefinedClass): string | undefined =>
  name === undefined ? undefined : `${name}#${family}.${definition}`;

/** The class table's name for a prototype that a package exports. */
export const packageClassId = ({ url, loader, path }: Reference): string =>
  JSON.stringify([url, loader, path]);

export function parsePackageClassId(id: string): Reference | undefined {
  if (!id.startsWith('["')) return undefined;
  const [url, loader, path] = JSON.parse(id) as [string, Reference['loader'], MemberPath];
  return { url, loader, path };
}
