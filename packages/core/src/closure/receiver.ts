import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import { FiresteelError } from '../errors.js';
import type { ClassTable } from '../serialization/class-table.js';
import { Assembly, literalFor, type Kit } from './assembly.js';
import { ExecutorModules } from './executor-modules.js';
import { isObject } from './export-index.js';
import { seemsCopyable } from './hidden-state.js';
import { classId, openManifest, packageClassId, parsePackageClassId } from './manifest.js';
import type { Code, DefinedClass, Manifest, Reference, Shape } from './manifest.js';
import { importFor, importMetaFor } from './module-tools.js';
import type { Handle, Parcel } from './parcel.js';

type Revive = (handle: Handle) => unknown;

export interface ReceiverOptions {
  /** Turns the URL of one of the driver's modules into this machine's. */
  resolveModule?(url: string): string;
  revive(handle: Handle): unknown;
}

/** Executors that live long must not keep the code of every job. */
const CACHED_SCRIPTS = 2048;

/** Data with more shapes than this uses its keys as values. Code for each would not pay. */
const MAX_LITERALS = 512;

/** Opens parcels on an executor, and keeps the classes that they share. */
export class Receiver {
  readonly classes: ClassTable = {
    idOf: (prototype) => this.#idOf(prototype),
    prototypeOf: (id) => this.#prototypeOf(id),
    prototypeNamed: (name) => this.#prototypeNamed(name),
  };
  /** For each definition: gives its nodes, which it makes on first use, or throws why it cannot. */
  readonly #definitions: (() => unknown[])[] = [];
  #learning: Promise<void> = Promise.resolve();
  readonly #defined = new Map<string, { definition: number; node: number }>();
  /** For each name of a class: the newest id in each family that bears it. */
  readonly #named = new Map<string, Map<number, string>>();
  readonly #ids = new Map<object, string | undefined>();
  /** The prototypes of each class's versions. */
  readonly #families = new Map<number, object[]>();
  readonly #modules = new ExecutorModules((url) => this.options.resolveModule?.(url) ?? url);
  readonly #symbols = new Map<number, symbol>();
  readonly #scripts = new Map<string, unknown>();

  constructor(private readonly options: ReceiverOptions) {}

  /** Takes the next definitions in order. One that cannot be loaded fails only those who use it. */
  learn(definitions: readonly Parcel[]): Promise<void> {
    const manifests = definitions.map(openManifest);
    return (this.#learning = this.#learning.then(async () => {
      for (const manifest of manifests) await this.#learnOne(manifest);
    }));
  }

  /** Imports and compiles once. Each call of the result makes a fresh copy of the captured state. */
  async load<T>(parcel: Parcel): Promise<(revive?: Revive) => T> {
    await this.#learning;
    const kit = await this.#prepare(openManifest(parcel));
    return (revive = this.#revive) =>
      ((kit.constants?.at(-1) ?? new Assembly(kit, revive).run().at(-1)) as [T])[0];
  }

  readonly #revive: Revive = (handle) => this.options.revive(handle);

  async #learnOne(manifest: Manifest): Promise<void> {
    const definition = this.#definitions.length;
    for (const defined of manifest.classes) {
      const id = classId(definition, defined);
      if (!id) continue;
      this.#defined.set(id, { definition, node: defined.prototypeNode });
      const families = this.#named.get(defined.name!) ?? new Map<number, string>();
      this.#named.set(defined.name!, families.set(defined.family, id));
    }
    try {
      const kit = await this.#prepare(manifest);
      let nodes: unknown[] | undefined;
      this.#definitions.push(() => {
        if (nodes) return nodes;
        nodes = new Assembly(kit, this.#revive).run();
        for (const defined of manifest.classes) this.#adopt(definition, defined, nodes);
        return nodes;
      });
    } catch (error) {
      this.#definitions.push(() => {
        throw error;
      });
    }
  }

  #adopt(definition: number, defined: DefinedClass, nodes: unknown[]): void {
    const prototype = nodes[defined.prototypeNode] as object;
    this.#ids.set(prototype, classId(definition, defined));
    const versions = this.#families.get(defined.family) ?? [];
    this.#families.set(defined.family, versions);
    if (versions.push(prototype) > 1) versions.forEach((it) => acceptVersions(it, versions));
  }

  async #prepare(manifest: Manifest): Promise<Kit> {
    const parts: unknown[] = [];
    let literals = 0;
    for (const shape of manifest.shapes) {
      if (shape.kind === 'reference') await this.#modules.load(shape.reference);
      const skipped = shape.kind === 'object' && ++literals > MAX_LITERALS;
      parts.push(skipped ? undefined : this.#partFor(shape));
    }
    return { manifest, parts };
  }

  #partFor(shape: Shape): unknown {
    const always = (value: unknown) => () => value;
    switch (shape.kind) {
      case 'object':
        return literalFor(shape);
      case 'function':
      case 'scope':
        return typeof shape.code === 'number' ? undefined : this.#compile(shape.code);
      case 'reference':
        return always(this.#member(shape.reference));
      case 'defined':
        return always(this.#definitions[shape.definition]()[shape.node]);
      case 'symbol':
        if (!this.#symbols.has(shape.id)) this.#symbols.set(shape.id, Symbol(shape.description));
        return always(this.#symbols.get(shape.id));
      case 'require':
        return always(createRequire(this.#modules.localUrl(shape.url)));
      case 'import':
        return always(importFor(this.#modules.localUrl(shape.url)));
      case 'meta':
        return always(importMetaFor(this.#modules.localUrl(shape.url)));
      default:
        return undefined;
    }
  }

  #compile({ text, file, line }: Code): unknown {
    const key = `${file}:${line}:${text}`;
    if (!this.#scripts.has(key)) {
      if (this.#scripts.size === CACHED_SCRIPTS) this.#scripts.clear();
      this.#scripts.set(key, runInThisContext(text, { filename: file, lineOffset: line }));
    }
    return this.#scripts.get(key);
  }

  #member(reference: Reference): unknown {
    const { url, path } = reference;
    const value = this.#modules.valueAt(reference);
    if (value !== undefined) return value;
    throw new FiresteelError(
      'ERR_CANNOT_SHIP',
      `A function uses \`${path.join('.')}\` of ${url}, which has no such member on the executor. ` +
        'Executors load packages afresh: if the program added it, add it inside the function.',
    );
  }

  #idOf(prototype: object): string | undefined {
    if (this.#ids.has(prototype)) return this.#ids.get(prototype);
    const reference = this.#modules.referenceTo(prototype);
    if (!reference) return undefined;
    this.#ids.set(prototype, seemsCopyable(prototype) ? packageClassId(reference) : undefined);
    return this.#ids.get(prototype);
  }

  #prototypeNamed(name: string): object | undefined {
    const ids = [...(this.#named.get(name)?.values() ?? [])];
    return ids.length === 1 ? this.#prototypeOf(ids[0]) : undefined;
  }

  #prototypeOf(id: string): object | undefined {
    const defined = this.#defined.get(id);
    if (defined) return this.#definitions[defined.definition]()[defined.node] as object;
    const named = parsePackageClassId(id);
    const prototype = named && this.#modules.valueAt(named);
    return isObject(prototype) ? prototype : undefined;
  }
}

/** On the driver the versions are one class, so each takes the others' instances for its own. */
function acceptVersions(prototype: object, versions: readonly object[]): void {
  const { constructor } = prototype;
  const ordinary = Function.prototype[Symbol.hasInstance];
  if (constructor.prototype !== prototype || Object.hasOwn(constructor, Symbol.hasInstance)) return;
  const inherited = constructor[Symbol.hasInstance] ?? ordinary;
  Reflect.defineProperty(constructor, Symbol.hasInstance, {
    value(this: unknown, value: object): boolean {
      return (
        inherited.call(this, value) ||
        (this === constructor &&
          versions.some((it) => Object.prototype.isPrototypeOf.call(it, value)))
      );
    },
  });
}
