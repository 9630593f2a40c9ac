import { createRequire, Module } from 'node:module';
import { types } from 'node:util';
import type { MemberPath, ModuleName, Reference } from './manifest.js';

export interface IndexedModule extends ModuleName {
  /** The package's name. Absent for Node's own modules and the global object. */
  readonly owner?: string;
}

interface Entry {
  readonly module: IndexedModule;
  readonly parent?: Entry;
  readonly key?: string | symbol;
  readonly depth: number;
}

const require = createRequire(import.meta.url);

/** Deep enough for `default.Class.prototype.method`. */
const MAX_DEPTH = 4;
/** An object with more members than this is a table of data, with no functions to find. */
const MAX_MEMBERS = 4096;
const FUNCTION_KEYS = new Set<unknown>(['length', 'name', 'arguments', 'caller']);

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null);

export function follow(root: unknown, path: MemberPath): unknown {
  let value = root;
  for (const key of path) {
    if (!isObject(value)) return undefined;
    value = Reflect.get(value, typeof key === 'string' ? key : Symbol.for(key[0]));
  }
  return value;
}

/** Finds the module and the members that lead to a value. */
export class ExportIndex {
  readonly #entries = new Map<unknown, Entry>();

  /** Getters may load code or warn, so they are called only if `getters` says so. */
  add(module: IndexedModule, exports: unknown, getters = false): void {
    const queue: [object, Entry][] = [];
    const offer = (value: unknown, entry: Entry) => {
      if (value === process.argv) return; // An executor has other arguments.
      if (!types.isProxy(value) && value instanceof Module) return; // It leads to the user's code.
      const known = this.#entries.get(value);
      if (known && !isBetter(entry, known)) return;
      if (isNamedByPlace(value, entry)) this.#entries.set(value, entry);
      if (isObject(value) && entry.depth < MAX_DEPTH && hasMembers(value)) {
        queue.push([value, entry]);
      }
    };
    if (!isObject(exports)) return;
    offer(exports, { module, depth: 0 });
    if (getters && queue.length === 0) queue.push([exports, { module, depth: 0 }]);
    for (const [holder, parent] of queue) {
      const keys = Reflect.ownKeys(holder);
      if (keys.length > MAX_MEMBERS && parent.depth > 0) continue;
      // Compilers write re-exports as getters.
      const call = (getters && parent.depth === 0) || Object.hasOwn(holder, '__esModule');
      for (const key of keys) {
        if (typeof key === 'symbol' && Symbol.keyFor(key) === undefined) continue;
        if (typeof holder === 'function' && FUNCTION_KEYS.has(key)) continue;
        // Node's private members, such as `Module._cache`, lead to all of the user's code.
        if (module.owner === undefined && String(key).startsWith('_')) continue;
        const value = memberOf(holder, key, call);
        if (isObject(value) || typeof value === 'symbol') {
          offer(value, { module, parent, key, depth: parent.depth + 1 });
        }
      }
    }
  }

  has(value: unknown): boolean {
    return this.#entries.has(value);
  }

  moduleOf(value: unknown): IndexedModule | undefined {
    return this.#entries.get(value)?.module;
  }

  referenceTo(value: unknown): Reference | undefined {
    const entry = this.#entries.get(value);
    if (!entry) return undefined;
    const path: MemberPath[number][] = [];
    for (let step = entry; step.parent; step = step.parent) {
      path.unshift(typeof step.key === 'string' ? step.key : [Symbol.keyFor(step.key!)!]);
    }
    return { url: entry.module.url, loader: entry.module.loader, path };
  }
}

/**
 * A package's entry loads before its other files and sets them up, so the first find stands. Between
 * packages, the shorter path is likelier to be the owner's. Every executor has Node and core.
 */
function isBetter(entry: Entry, known: Entry): boolean {
  const rank = ({ module: { owner } }: Entry) =>
    owner === undefined ? 0 : owner === '@firesteel/core' ? 1 : 2;
  if (entry.module.owner === known.module.owner) return false;
  return rank(entry) === rank(known) ? entry.depth < known.depth : rank(entry) < rank(known);
}

/** Data deep inside a module may have been put there by the program, and so goes by value. */
function isNamedByPlace(value: unknown, { depth, key }: Entry): boolean {
  if (depth <= 1 || key === 'prototype' || typeof value !== 'object') return true;
  if (types.isProxy(value) || types.isModuleNamespaceObject(value)) return true;
  const prototype = Object.getPrototypeOf(value);
  const data = [null, Object.prototype, Array.prototype, Map.prototype, Set.prototype];
  return !data.includes(prototype) || Object.isFrozen(value);
}

const hasMembers = (value: object): boolean =>
  !types.isProxy(value) &&
  !ArrayBuffer.isView(value) &&
  (!Array.isArray(value) || value === Array.prototype) &&
  value !== require.cache &&
  value !== globalThis &&
  value !== process &&
  value !== process.env;

function memberOf(holder: object, key: string | symbol, callGetter: boolean): unknown {
  try {
    const property = Object.getOwnPropertyDescriptor(holder, key);
    return callGetter && property?.get && property.enumerable
      ? Reflect.get(holder, key)
      : property?.value;
  } catch {
    return undefined; // Not initialised, or a getter that needs something absent.
  }
}
