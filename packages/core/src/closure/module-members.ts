import { Module } from 'node:module';
import { isObject } from './export-index.js';
import { sourceOf, type Use } from './function-syntax.js';
import { loadedModules } from './loaded-modules.js';

type Access = Pick<Use, 'path' | 'action'>;

/** A stand-in for a module object, with only the members that are used. */
export type Excerpt = Record<string, unknown>;

/** Called as `module.member()`, it could reach any other member. */
function needsThis(member: unknown): boolean {
  if (typeof member !== 'function' || loadedModules.referenceTo(member)) return false;
  const source = sourceOf(member);
  return !source.startsWith('class') && /\bthis\b/.test(source);
}

/**
 * Makes `helpers.parse(x)` ship `parse` and not all that `helpers` exports. Compilers write every
 * import that way. Each function gets an excerpt of its own, unless some function writes a member.
 */
export class ModuleMembers {
  readonly #accesses = new Map<object, Access[]>();
  readonly #common = new Map<object, object>();

  /** `written` has every access to the modules that an earlier pass saw written to. */
  constructor(private readonly written: ReadonlyMap<object, Access[]> = new Map()) {}

  /** The value to ship for a variable that is used in these ways. */
  narrow(value: unknown, accesses: readonly Access[]): unknown {
    if (!isObject(value)) return value;
    const isGlobal = value === globalThis;
    if (!isGlobal && (loadedModules.referenceTo(value) || !loadedModules.isModuleObject(value))) {
      return value;
    }
    if (!this.#accesses.get(value)?.push(...accesses)) this.#accesses.set(value, [...accesses]);
    const all = this.written.get(value);
    if (!all) return this.#excerpt(value, accesses);
    if (!this.#common.has(value)) this.#common.set(value, this.#excerpt(value, all));
    return this.#common.get(value);
  }

  /** What to start again with, if this pass gave out copies of a module that must be one. */
  nextPass(): ModuleMembers | undefined {
    const writes = ({ action, path }: Access) => action === 'write' && path.length === 1;
    const found = [...this.#accesses].filter(
      ([module, accesses]) => !this.written.has(module) && accesses.some(writes),
    );
    return found.length > 0 ? new ModuleMembers(new Map([...this.written, ...found])) : undefined;
  }

  /** The same knowledge, for a pass that starts again for another reason. */
  again(): ModuleMembers {
    return new ModuleMembers(this.written);
  }

  #excerpt(module: object, accesses: readonly Access[]): object {
    const opaque = ({ path, action }: Access) =>
      path.length === 0 ||
      (path.length === 1 && action === 'call' && needsThis(Reflect.get(module, path[0])));
    if (accesses.some(opaque)) return module;
    const names = new Set(accesses.map(({ path }) => path[0]));
    return Object.fromEntries(
      [...names].map((name) => {
        const onward = accesses
          .filter(({ path }) => path[0] === name)
          .map(({ path, action }) => ({ path: path.slice(1), action }));
        return [name, this.narrow(Reflect.get(module, name), onward)];
      }),
    );
  }
}

/** All of a module's exports as they are now, without the getters that compilers put before them. */
export function wholeModule(module: object): Excerpt {
  const names =
    module instanceof Module ? ['id', 'filename', 'path', 'exports'] : Object.keys(module);
  const copy = Object.fromEntries(names.map((name) => [name, Reflect.get(module, name)]));
  if ('__esModule' in module) Object.defineProperty(copy, '__esModule', { value: true });
  return copy;
}
