import { Module } from 'node:module';
import { types } from 'node:util';
import { isObject } from './export-index.js';
import { sourceOf, type Use } from './function-syntax.js';
import { loadedModules } from './loaded-modules.js';
import type { PendingFunction } from './shared-variables.js';

type Access = Pick<Use, 'path' | 'action'>;

/** What one pass over a value learns too late, and the next one starts with. */
export interface ModuleFindings {
  /** Every access to each module that some function writes to. */
  readonly written: Map<object, Access[]>;
  /** By module and name: the function that assigns to an exported variable. */
  readonly assigners: Map<object, Map<string, object>>;
}

/** Called as `module.member()`, it could reach any other member. */
function needsThis(member: unknown): boolean {
  if (typeof member !== 'function' || loadedModules.referenceTo(member)) return false;
  const source = sourceOf(member);
  return !source.startsWith('class') && /\bthis\b/.test(source);
}

/** Whether the member shows a variable of the module, rather than being a value of its own. */
const isLive = (module: object, name: string): boolean =>
  types.isModuleNamespaceObject(module) ||
  Object.getOwnPropertyDescriptor(module, name)?.get !== undefined;

/**
 * Makes `helpers.parse(x)` ship `parse` and not all that `helpers` exports. Compilers write every
 * import that way. Each function gets an excerpt of its own, unless some function writes a member.
 */
export class ModuleMembers {
  /** Getters in excerpts, each to be shipped as a read of a variable in another function's scope. */
  readonly readers = new Map<object, { name: string; beside: object }>();
  readonly #accesses = new Map<object, Access[]>();
  readonly #common = new Map<object, object>();

  constructor(readonly findings: ModuleFindings = { written: new Map(), assigners: new Map() }) {}

  /** The value to ship for a variable that is used in these ways. */
  narrow(value: unknown, accesses: readonly Access[]): unknown {
    if (!isObject(value)) return value;
    // The starter package is narrowed too, so that executors load only the parts of it in use.
    const reference = loadedModules.referenceTo(value);
    const isModule = reference
      ? reference.path.length === 0 && loadedModules.ownerOf(value) === 'firesteel'
      : loadedModules.isModuleObject(value);
    if (!isModule && value !== globalThis) return value;
    if (!this.#accesses.get(value)?.push(...accesses)) this.#accesses.set(value, [...accesses]);
    const all = this.findings.written.get(value);
    if (!all) return this.#excerpt(value, accesses);
    if (!this.#common.has(value)) this.#common.set(value, this.#excerpt(value, all));
    return this.#common.get(value);
  }

  /** Adds to the findings. True if this pass copied something that must be shared. */
  review(functions: readonly PendingFunction[]): boolean {
    const { written, assigners } = this.findings;
    const assignments = functions.flatMap((fn) =>
      fn.captured.filter(({ assigned }) => assigned).map((variable) => ({ fn, variable })),
    );
    let learned = false;
    for (const [module, accesses] of this.#accesses) {
      const writes = accesses.some(({ action, path }) => action === 'write' && path.length === 1);
      if (writes && !written.has(module)) {
        written.set(module, accesses);
        learned = true;
      }
      for (const { fn, variable } of assignments) {
        const { name, value, depth } = variable;
        if (depth > 1 || assigners.get(module)?.has(name)) continue;
        if (!accesses.some(({ path }) => path[0] === name) || !isLive(module, name)) continue;
        if (!Object.is(Reflect.get(module, name), value)) continue;
        assigners.set(module, (assigners.get(module) ?? new Map()).set(name, fn.value));
        learned = true;
      }
    }
    return learned;
  }

  #excerpt(module: object, accesses: readonly Access[]): object {
    const opaque = ({ path, action }: Access) =>
      path.length === 0 ||
      (path[0] in Object.prototype && !Object.hasOwn(module, path[0])) ||
      (path.length === 1 && action === 'call' && needsThis(Reflect.get(module, path[0])));
    if (accesses.some(opaque)) return module;
    const excerpt = {};
    for (const name of new Set(accesses.map(({ path }) => path[0]))) {
      const onward = accesses
        .filter(({ path }) => path[0] === name)
        .map(({ path, action }) => ({ path: path.slice(1), action }));
      const beside = this.findings.assigners.get(module)?.get(name);
      const property = beside
        ? { get: this.#readerOf(name, beside) }
        : { value: this.narrow(Reflect.get(module, name), onward), writable: true };
      Object.defineProperty(excerpt, name, { ...property, enumerable: true, configurable: true });
    }
    return excerpt;
  }

  #readerOf(name: string, beside: object): () => void {
    const reader = () => {};
    this.readers.set(reader, { name, beside });
    return reader;
  }
}

/** All of a module's exports as they are now, without the getters that compilers put before them. */
export function wholeModule(module: object): object {
  const names =
    module instanceof Module ? ['id', 'filename', 'path', 'exports'] : Object.keys(module);
  const copy = Object.fromEntries(names.map((name) => [name, Reflect.get(module, name)]));
  if ('__esModule' in module) Object.defineProperty(copy, '__esModule', { value: true });
  return copy;
}
