import type { ClassTable } from '../serialization/class-table.js';
import { capture } from './capture.js';
import { Definitions } from './definitions.js';
import { follow, isObject } from './export-index.js';
import { classNameOf, constructorOf } from './hidden-state.js';
import { whyNotCopyable } from './instances.js';
import { loadedModules } from './loaded-modules.js';
import { packageClassId, parsePackageClassId } from './manifest.js';
import type { Parcel } from './parcel.js';
import { Knowledge, Pass } from './pass.js';
import { referenceTo } from './references.js';

/** Turns values, with all that their functions use, into parcels. One for each context. */
export class Shipper {
  readonly classes: ClassTable = {
    idOf: (prototype) => this.#idOf(prototype),
    prototypeOf: (id) => this.#prototypeOf(id),
  };
  readonly #warn: (message: string) => void;
  readonly #knowledge = new Knowledge();
  readonly #definitions = new Definitions();
  readonly #modules = new Set<string>();
  readonly #warned = new Set<string>();
  /** The answers of `idOf` since the program last had a chance to change what a class captured. */
  readonly #recentIds = new Map<object, string | undefined>();

  constructor(options: { warn(message: string): void }) {
    this.#warn = (message) => options.warn(message);
  }

  /** Append-only. An executor must learn them, in order, before it opens a parcel or data. */
  get definitions(): readonly Parcel[] {
    return this.#definitions.parcels;
  }

  /** The file URLs of the modules that parcels refer to. */
  get modules(): ReadonlySet<string> {
    return this.#modules;
  }

  /** Copies the value as it is now. `handles` are the objects in it that travel as handles. */
  ship(value: unknown, label: string): { parcel: Parcel; handles: object[] } {
    this.#recentIds.clear();
    const pass = capture(this.#knowledge, value, label);
    return { parcel: this.#pack(pass), handles: pass.handles };
  }

  close(): void {
    this.#knowledge.inspector.close();
  }

  #pack(pass: Pass): Parcel {
    const parcel = this.#definitions.pack(pass);
    for (const url of pass.modules) this.#modules.add(url);
    for (const { name, source } of pass.assignments) {
      const key = `${name} ${source}`;
      if (this.#warned.has(key)) continue;
      this.#warned.add(key);
      this.#warn(
        `The captured variable \`${name}\` is assigned to in ${pass.label}. Each task changes its ` +
          'own copy, and the driver sees none of that. To count or sum, use sc.accumulator().',
      );
    }
    return parcel;
  }

  #idOf(prototype: object): string | undefined {
    if (!this.#recentIds.has(prototype)) {
      if (this.#recentIds.size === 0) queueMicrotask(() => this.#recentIds.clear());
      this.#recentIds.set(prototype, this.#register(prototype));
    }
    return this.#recentIds.get(prototype);
  }

  /** Throws if the class itself cannot ship, since only that error can say why. */
  #register(prototype: object): string | undefined {
    const label = `the class ${classNameOf(prototype)}`;
    const probe = new Pass(this.#knowledge, label);
    if (whyNotCopyable(probe, prototype)) return undefined;
    const reference = referenceTo(probe, prototype);
    if (reference) {
      if (!reference.url.startsWith('file:')) return undefined;
      this.#modules.add(reference.url);
      this.#definitions.announce(reference);
      return packageClassId(reference);
    }
    const pass = capture(this.#knowledge, prototype, label);
    if (!pass.classes.has(prototype)) {
      if (constructorOf(prototype)) return undefined; // A built-in of another realm.
      pass.classes.set(prototype, undefined);
    }
    this.#pack(pass);
    return this.#definitions.ids.get(prototype);
  }

  #prototypeOf(id: string): object | undefined {
    const reference = parsePackageClassId(id);
    if (!reference) return this.#definitions.prototypes.get(id);
    const prototype = follow(loadedModules.exportsOf(reference), reference.path);
    return isObject(prototype) ? prototype : undefined;
  }
}
