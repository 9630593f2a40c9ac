import { builtinModules, createRequire, Module } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { types } from 'node:util';
import { ExportIndex, isObject, type IndexedModule } from './export-index.js';
import { isNative, sourceOf } from './function-syntax.js';
import { GLOBAL, isStandardGlobal, languageGlobals } from './globals.js';
import type { Inspector } from './inspector.js';
import type { ModuleName, Reference } from './manifest.js';
import { isEsModule, packageOfFile } from './packages.js';

const require = createRequire(import.meta.url);

type LoadCache = Map<
  string,
  Record<string, { module?: { getStatus(): number; getNamespace(): object } } | undefined>
>;

/** V8's status of a module whose code has run. */
const EVALUATED = 4;

/**
 * Node has no public list of the ES modules that it has loaded, and `require` may load a second copy
 * of one. So this reads the loader's cache, by way of the `require` that Node's own code captured.
 */
function findLoadCache(inspector: Inspector): LoadCache | undefined {
  try {
    const { scopes } = inspector.internalsOf(createRequire);
    const internal = scopes.find(({ object }) => 'require' in object)!.object
      .require as NodeJS.Require;
    const loader =
      internal('internal/modules/esm/loader').getOrInitializeCascadedLoader?.() ??
      internal('internal/process/esm_loader').esmLoader;
    return loader.loadCache;
  } catch {
    return undefined;
  }
}

/** What Node and the packages loaded in this thread export: the values that go by reference. */
export class LoadedModules {
  readonly #index = new ExportIndex();
  /** By `loader url`. */
  readonly #exports = new Map<string, unknown>();
  readonly #seen = new Set<string>();
  readonly #commonJsExports = new WeakSet<object>();
  readonly #uncalledGetters: [IndexedModule, unknown][] = [];
  readonly #realms = new WeakSet<object>();
  #loadCache?: LoadCache;
  #builtinsSeen = 0;

  /** Takes in the modules that have been loaded since the last call. */
  refresh(inspector: Inspector): void {
    if (this.#seen.size === 0) {
      this.#index.add(GLOBAL, languageGlobals());
      this.#index.add({ url: 'node:process', loader: 'require' }, processMembers());
      this.#loadCache = findLoadCache(inspector);
    }
    this.#addBuiltins();
    for (const file in require.cache) {
      if (!this.#seen.has(file)) this.#addCommonJs(file, require.cache[file]!);
    }
    if (!this.#loadCache) return;
    for (const [url, jobs] of Map.prototype.entries.call(this.#loadCache)) {
      if (this.#seen.has(url)) continue;
      const module = (jobs as ReturnType<LoadCache['get']>)?.javascript?.module;
      if (module?.getStatus() === EVALUATED) this.#addEsModule(url, module.getNamespace());
    }
  }

  /** A REPL may have built-ins of its own. If the function is from there, ours will stand for them. */
  addRealmOf(fn: object): void {
    const maker: unknown = fn.constructor?.constructor;
    if (maker === Function) return;
    if (typeof maker !== 'function' || this.#realms.has(maker) || !isNative(sourceOf(maker)))
      return;
    this.#realms.add(maker);
    this.#index.add(GLOBAL, languageGlobals(maker('return globalThis')()));
  }

  referenceTo(value: unknown): Reference | undefined {
    return this.#index.referenceTo(value);
  }

  /** The function as a global, if it is one. */
  globalNamed(fn: object): Reference | undefined {
    return globalNamed(fn);
  }

  /** Also tries what is too costly to index: lazy members of Node's modules, and lazy globals. */
  searchFor(value: object): Reference | undefined {
    const known = this.referenceTo(value) ?? globalNamed(value);
    if (known) return known;
    for (const [module, exports] of this.#uncalledGetters.splice(0)) {
      this.#index.add(module, exports, true);
    }
    return this.referenceTo(value);
  }

  /** The package that exports the value; undefined for Node's own. */
  ownerOf(value: object): string | undefined {
    return this.#index.moduleOf(value)?.owner;
  }

  exportsOf({ loader, url }: ModuleName): unknown {
    return this.#exports.get(`${loader} ${url}`);
  }

  /** Whether the object holds a module's exports, or is what a compiler wraps them in. */
  isModuleObject(value: object): boolean {
    if (typeof value === 'function') return false;
    if (types.isProxy(value)) return Reflect.get(value, Symbol.toStringTag) === 'Module';
    if (types.isModuleNamespaceObject(value) || value instanceof Module) return true;
    if (Object.hasOwn(value, '__esModule')) return true;
    if (Object.getOwnPropertyDescriptor(value, Symbol.toStringTag)?.value === 'Module') return true;
    if (this.#commonJsExports.has(value)) return Object.getPrototypeOf(value) === Object.prototype;
    return this.wrappedBy(value) !== undefined;
  }

  /** The CommonJS exports in the object that tsc or esbuild makes for `import * as x`. */
  wrappedBy(value: object): object | undefined {
    const inner: unknown = Object.getOwnPropertyDescriptor(value, 'default')?.value;
    if (!isObject(inner) || !this.#commonJsExports.has(inner)) return undefined;
    const properties = Object.entries(Object.getOwnPropertyDescriptors(value));
    const forwards = properties.every(
      ([key, { get }]) => key === 'default' || (get && key in inner),
    );
    return forwards && properties.length > 1 ? inner : undefined;
  }

  #addBuiltins(): void {
    const loaded = (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
    for (; this.#builtinsSeen < loaded.length; this.#builtinsSeen++) {
      const name = /^NativeModule ([a-z][\w/]*)$/.exec(loaded[this.#builtinsSeen])?.[1];
      if (!name || !builtinModules.includes(name)) continue;
      const module = { url: `node:${name}`, loader: 'require' } as const;
      const exports = require(module.url) as object;
      this.#seen.add(name);
      this.#commonJsExports.add(exports);
      this.#index.add(module, exports);
      this.#uncalledGetters.push([module, exports]);
    }
  }

  #addCommonJs(file: string, module: NodeJS.Module): void {
    if (isObject(module.exports)) this.#commonJsExports.add(module.exports);
    if (!module.loaded) return;
    this.#seen.add(file);
    const owner = packageOfFile(file)?.name;
    if (!owner) return;
    const loader = isEsModule(file) ? 'import' : 'require';
    this.#add({ url: pathToFileURL(file).href, loader, owner }, module.exports);
  }

  #addEsModule(url: string, namespace: object): void {
    this.#seen.add(url);
    const owner = url.startsWith('file:') ? packageOfFile(fileURLToPath(url))?.name : undefined;
    if (owner || url.startsWith('node:')) this.#add({ url, loader: 'import', owner }, namespace);
  }

  #add(module: IndexedModule, exports: unknown): void {
    const key = `${module.loader} ${module.url}`;
    if (!this.#exports.has(key)) this.#exports.set(key, exports);
    this.#index.add(module, exports);
  }
}

/** Its other members, such as `argv`, describe the driver and so go by value. */
function processMembers(): object {
  const members = Object.keys(process).map(
    (key) => [key, Object.getOwnPropertyDescriptor(process, key)!.value] as const,
  );
  return Object.fromEntries(
    members.filter(([key, value]) => key === 'env' || typeof value === 'function'),
  );
}

/** Web classes, which Node loads on first use, and the built-ins of another realm such as a REPL's. */
function globalNamed(value: object): Reference | undefined {
  if (typeof value === 'function') {
    const { name } = value;
    if (typeof name !== 'string' || !isStandardGlobal(name)) return undefined;
    const ours: unknown = Reflect.get(globalThis, name);
    const twin = () =>
      !(value instanceof Object) &&
      typeof ours === 'function' &&
      isNative(sourceOf(value)) &&
      isNative(sourceOf(ours));
    return ours === value || twin() ? { ...GLOBAL, path: [name] } : undefined;
  }
  const constructor: unknown = Object.getOwnPropertyDescriptor(value, 'constructor')?.value;
  if (typeof constructor === 'function' && constructor.prototype === value) {
    const named = globalNamed(constructor);
    return named && { ...named, path: [...named.path, 'prototype'] };
  }
  const name = { Crypto: 'crypto', Performance: 'performance' }[value.constructor?.name];
  return name && Reflect.get(globalThis, name) === value ? { ...GLOBAL, path: [name] } : undefined;
}

/** Node's modules belong to the thread, and so does their index. */
export const loadedModules = new LoadedModules();
