import { types } from 'node:util';
import { isRebuiltMap } from '../serialization/core-classes.js';
import { DataCapture } from './capture-data.js';
import { captureFunction, checkSyntax, standsAlone } from './capture-function.js';
import { addedProperties, classBodyOf, prototypeOf } from './class-body.js';
import { isNative, sourceOf, syntaxOf } from './function-syntax.js';
import { Made, Refusal, type Graph } from './graph.js';
import { classNameOf, constructorOf, privateStateReason } from './hidden-state.js';
import { prototypeToShip, whyNotCopyable } from './instances.js';
import type { Reference } from './manifest.js';
import { wholeModule } from './module-members.js';
import { checkPackageClass } from './package-closures.js';
import { isFiresteel, packageOfUrl } from './packages.js';
import { SHIP, type Handle } from './parcel.js';
import type { Pass } from './pass.js';
import { recipeOf } from './portable.js';
import { propertiesOf, pushSurface } from './properties.js';
import { referenceTo } from './references.js';
import { remakeNodeFunction, takeFromClass } from './special-functions.js';

function handleOf(object: object, ship: () => Handle): Handle {
  try {
    return ship.call(object);
  } catch (error) {
    throw new Refusal(`cannot travel: ${(error as Error).message.replace(/\.?$/, '.')}`);
  }
}

/** An array or object literal with no method or accessor, which might need its module's state. */
const isPlainData = (object: object): boolean =>
  Object.getPrototypeOf(object) === (Array.isArray(object) ? Array : Object).prototype &&
  propertiesOf(object).every(([, it]) => 'value' in it && typeof it.value !== 'function');

/** Decides how each value travels: as a handle, a recipe, a reference, or by value. */
export class Walk {
  readonly #graph: Graph;
  readonly #data: DataCapture;
  /** What each bound function's target was bound to. */
  readonly #receivers = new Map<unknown, unknown>();
  /** What Firesteel's own factories made, and the plain options that they were given. */
  readonly #ownOptions = new Set<unknown>();

  constructor(private readonly pass: Pass) {
    this.#graph = pass.graph;
    this.#data = new DataCapture(pass.graph);
  }

  drain(): void {
    const graph = this.#graph;
    while (graph.current < graph.values.length) this.#describe(graph.values[graph.current]);
  }

  #describe(value: unknown): void {
    if (typeof value === 'symbol') return this.#symbol(value);
    const object = value as object;
    if (types.isProxy(object)) return this.#proxy(object);
    if (object instanceof Made) return this.#made(object);

    const ship: unknown = Reflect.get(object, SHIP);
    if (typeof ship === 'function' && !constructorOf(object)) {
      const { kind, id, data } = handleOf(object, ship as () => Handle);
      this.pass.handles.push(object);
      return this.#made(new Made({ kind: 'handle' }, [kind, id, data]));
    }
    const recipe = recipeOf(object);
    if (recipe) {
      const reference = {
        url: recipe.moduleUrl,
        loader: 'import',
        path: [recipe.exportName],
      } as const;
      this.pass.modules.add(recipe.moduleUrl);
      const owner = packageOfUrl(recipe.moduleUrl);
      if (owner && isFiresteel(owner)) this.#ownOptions.add(object);
      this.#graph.push(new Made({ kind: 'reference', reference }));
      recipe.args.forEach((arg, at) => this.#graph.push(arg, { text: `(argument ${at + 1})` }));
      return this.#graph.close({ kind: 'call' });
    }
    if (typeof object === 'function') this.#function(object);
    else this.#object(object);
  }

  #made({ shape, slots }: Made): void {
    for (const slot of slots) this.#graph.push(slot);
    this.#graph.close(shape);
  }

  #reference(reference: Reference): void {
    const { url, loader } = reference;
    if (url.startsWith('file:')) {
      this.pass.modules.add(url);
      this.pass.packageModules.set(url, { url, loader });
    }
    this.#graph.close({ kind: 'reference', reference });
  }

  #symbol(symbol: symbol): void {
    const key = Symbol.keyFor(symbol);
    if (key !== undefined) return this.#made(new Made({ kind: 'call' }, [Symbol.for, key]));
    const reference = this.pass.loaded.referenceTo(symbol);
    if (reference) return this.#reference(reference);
    const { symbols } = this.pass.knowledge;
    if (!symbols.has(symbol)) symbols.set(symbol, symbols.size);
    this.#graph.close({
      kind: 'symbol',
      id: symbols.get(symbol)!,
      description: symbol.description,
    });
  }

  #proxy(proxy: object): void {
    const { loaded, inspector } = this.pass;
    const reference = loaded.referenceTo(proxy);
    if (reference) return this.#reference(reference);
    if (loaded.isModuleObject(proxy))
      return this.#data.finish(wholeModule(proxy), Object.prototype);
    const { hidden } = inspector.internalsOf(proxy);
    const parts = [Proxy, hidden.get('[[Target]]'), hidden.get('[[Handler]]')];
    this.#made(new Made({ kind: 'construct' }, parts));
  }

  #object(object: object): void {
    const { pass } = this;
    const reference = this.#isOwnOption(object) ? undefined : referenceTo(pass, object);
    if (reference) return this.#reference(reference);
    const prototype = prototypeToShip(pass, object);
    const constructor = Object.hasOwn(object, 'constructor') ? constructorOf(object) : undefined;
    if (constructor) return this.#prototype(object, constructor);
    if (prototype === Object.prototype && this.#data.record(object)) return;

    if (types.isArgumentsObject(object)) {
      return this.#made(new Made({ kind: 'array' }, Array.from(object as ArrayLike<unknown>)));
    }
    const kind = this.#data.content(object);
    if (prototype === kind?.prototype || isRebuiltMap(prototype)) {
      return this.#data.finish(object, prototype, kind);
    }
    if (!kind && pass.loaded.isModuleObject(object)) {
      return this.#data.finish(wholeModule(object), Object.prototype);
    }
    if (types.isExternal(object))
      throw new Refusal('is a native handle. Create it inside the function.');
    if (prototype && prototype !== Object.prototype) {
      const reason = whyNotCopyable(pass, prototype) ?? this.#privateSymbolIn(object, prototype);
      const late = reason && pass.loaded.searchFor(object);
      if (late && !kind) return this.#reference(late);
      if (reason) throw new Refusal(reason);
    }
    this.#data.finish(object, prototype, kind);
  }

  /** A copy of an option is as good as the original, so the index need not be built to look for it. */
  #isOwnOption(object: object): boolean {
    if (!this.#ownOptions.has(this.#graph.holder) || !isPlainData(object)) return false;
    this.#ownOptions.add(object);
    return true;
  }

  /** A package's methods would not find what its own symbols key, if those were copied. */
  #privateSymbolIn(object: object, prototype: object): string | undefined {
    const { loaded } = this.pass;
    if (loaded.ownerOf(prototype) === undefined) return undefined;
    const symbol = Object.getOwnPropertySymbols(object).find(
      (key) => Symbol.keyFor(key) === undefined && !loaded.referenceTo(key),
    );
    return symbol && privateStateReason(prototype, `private member [${String(symbol)}]`);
  }

  #prototype(prototype: object, constructor: object): void {
    const { pass } = this;
    const source = sourceOf(constructor);
    const reference = referenceTo(pass, constructor) ?? pass.loaded.globalNamed(constructor);
    if (reference) {
      return this.#reference({ ...reference, path: [...reference.path, 'prototype'] });
    }
    const syntax = syntaxOf(source);
    if (!syntax) throw new Refusal(`belongs to the native class ${classNameOf(prototype)}.`);
    checkPackageClass(pass, prototype);
    const parent = Object.getPrototypeOf(prototype) as object | null;
    if (syntax.form !== 'class') {
      const described = (this.#graph.nodeOf(constructor) ?? Infinity) < this.#graph.current;
      pass.stale ||= described && !pass.classes.has(prototype);
      pass.knowledge.constructors.add(constructor);
      return this.#data.finish(prototype, parent);
    }
    const { kept } = classBodyOf(constructor, syntax);
    const added = addedProperties(propertiesOf(prototype), kept.add(constructor));
    this.#graph.push(constructor, 'constructor');
    const inherited = parent === Object.prototype ? undefined : parent;
    this.#graph.close({
      kind: 'prototype',
      ...pushSurface(this.#graph, prototype, added, inherited),
    });
  }

  #function(fn: object): void {
    const { pass } = this;
    const reader = pass.members.readers.get(fn);
    if (reader) {
      const internals = pass.inspector.internalsOf(reader.beside);
      return captureFunction(pass, fn, syntaxOf(`() => ${reader.name}`)!, internals);
    }
    const source = sourceOf(fn);
    // The commonest parcel is one small function, for which the index need not be built.
    const atRoot = this.#graph.current === 1 && !isNative(source) && syntaxOf(source);
    if (!(atRoot && atRoot.form === 'arrow' && standsAlone(atRoot))) {
      pass.loaded.addRealmOf(fn);
      const reference = referenceTo(pass, fn) ?? pass.loaded.globalNamed(fn);
      if (reference) return this.#reference(reference);
    }
    if (isNative(source)) return this.#native(fn);
    const syntax = syntaxOf(source);
    if (!syntax)
      throw new Refusal('has syntax that Firesteel cannot parse. Compile it for ES2024.');
    if (standsAlone(syntax)) return captureFunction(pass, fn, syntax, undefined);

    const internals = pass.inspector.internalsOf(fn);
    const url = pass.scripts.urlOf(internals.location!);
    if (url.startsWith('node:')) {
      const made = remakeNodeFunction(fn, internals);
      return made ? this.#made(made) : this.#nodes(fn, `a function that Node made (${url})`);
    }
    if (syntax.form === 'method' && syntax.features.some(({ name }) => /super|#/.test(name))) {
      const made = takeFromClass(fn, internals, [this.#graph.holder, this.#receivers.get(fn)]);
      if (made) return this.#made(made);
    }
    checkSyntax(syntax);
    if (syntax.form === 'class') pass.classes.set(prototypeOf(fn), fn);
    captureFunction(pass, fn, syntax, internals);
  }

  #native(fn: object): void {
    const { hidden } = this.pass.inspector.internalsOf(fn);
    const target = hidden.get('[[TargetFunction]]');
    if (!target) return this.#nodes(fn, 'a native function that no module exports');
    const graph = this.#graph;
    this.#receivers.set(target, hidden.get('[[BoundThis]]'));
    graph.push(target);
    graph.push(hidden.get('[[BoundThis]]'), { variable: 'this' });
    Array.from(hidden.get('[[BoundArgs]]') as ArrayLike<unknown>, (arg, at) =>
      graph.push(arg, { text: `(argument ${at + 1})` }),
    );
    graph.close({ kind: 'bound', ...pushSurface(graph, fn, propertiesOf(fn, Object.keys(fn))) });
  }

  /** A function of Node's can go only by reference. */
  #nodes(fn: object, what: string): void {
    const reference = this.pass.loaded.searchFor(fn);
    if (reference) return this.#reference(reference);
    throw new Refusal(
      `is ${what}. Create it inside the function, or capture the object that it belongs to and call it there.`,
    );
  }
}
