import { prototypeOf } from './class-body.js';
import { isObject } from './export-index.js';
import type { FunctionSyntax, Use } from './function-syntax.js';
import { Graph, Made } from './graph.js';
import { constructorOf } from './hidden-state.js';
import { Inspector } from './inspector.js';
import { loadedModules } from './loaded-modules.js';
import type { ModuleName } from './manifest.js';
import { ModuleMembers } from './module-members.js';
import { Scripts } from './scripts.js';
import type { PendingFunction } from './shared-variables.js';

/** What a shipper learns of the program, and keeps from one value to the next. */
export class Knowledge {
  readonly inspector = new Inspector();
  readonly scripts = new Scripts(this.inspector);
  /** Numbers each unique symbol, so that it is one symbol on an executor too. */
  readonly symbols = new Map<symbol, number>();
  /** Plain functions that have been seen to have instances. */
  readonly constructors = new WeakSet<object>();
  /** For what a package's exports lead to: whether it is the user's own all the same. */
  readonly planted = new WeakMap<object, boolean>();
  /** By prototype: why its instances cannot be copied, or `undefined` if they can. */
  readonly verdicts = new WeakMap<object, string | undefined>();
}

/** One walk over all that a value reaches. */
export class Pass {
  readonly graph = new Graph();
  readonly functions: PendingFunction[] = [];
  /** The prototypes of the classes that go by value, each with its constructor if it has one. */
  readonly classes = new Map<object, object | undefined>();
  readonly handles: object[] = [];
  readonly modules = new Set<string>();
  /** The modules whose classes data may hold. */
  readonly packageModules = new Map<string, ModuleName>();
  readonly assignments: { name: string; source: string }[] = [];
  /** The nodes of functions that a package made, with its name. */
  readonly madeByPackage = new Map<number, string>();
  /** Set when the pass learns something that it should have known earlier. */
  stale = false;
  readonly inspector: Inspector;
  readonly scripts: Scripts;
  #refreshed = false;

  constructor(
    readonly knowledge: Knowledge,
    readonly label: string,
    readonly members = new ModuleMembers(),
  ) {
    this.inspector = knowledge.inspector;
    this.scripts = knowledge.scripts;
  }

  /** Brought up to date on first use, which many functions never need. */
  get loaded(): typeof loadedModules {
    if (!this.#refreshed) loadedModules.refresh(this.inspector);
    this.#refreshed = true;
    return loadedModules;
  }

  /** A module object cut down to the members in use; any other value as it is. */
  narrow(value: unknown, uses: readonly Use[]): unknown {
    if (!isObject(value) || value instanceof Made) return value;
    return this.loaded && this.members.narrow(value, uses);
  }

  /** Whether a plain function is a class in the old style. */
  isConstructor(fn: object, syntax: FunctionSyntax): boolean {
    const prototype: unknown = prototypeOf(fn);
    if (!isObject(prototype) || Reflect.get(syntax.node, 'generator')) return false;
    const parent: unknown = Object.getPrototypeOf(prototype);
    const untouched =
      constructorOf(prototype) === fn &&
      Reflect.ownKeys(prototype).length === 1 &&
      isObject(parent) &&
      Object.getPrototypeOf(parent) === null;
    const named = /^\p{Lu}/u.test(syntax.node.id?.name ?? String(Reflect.get(fn, 'name')));
    if (untouched && !named && !this.knowledge.constructors.has(fn)) return false;
    this.classes.set(prototype, fn);
    return true;
  }

  /** The pass to make instead of this one, if any. */
  successor(): Pass | undefined {
    if (!this.members.review(this.functions) && !this.stale) return undefined;
    return new Pass(this.knowledge, this.label, new ModuleMembers(this.members.findings));
  }
}
