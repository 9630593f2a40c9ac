import { ACCESSOR, CONFIGURABLE, ENUMERABLE, WRITABLE } from './manifest.js';
import type { Manifest, Shape } from './manifest.js';
import type { Handle } from './parcel.js';

/** Yields a function. Resumed once the rest of its slots are there, it binds what it captured. */
type Maker = (slots: unknown[]) => Generator<object, void, void>;

/**
 * A manifest with, for each shape, what does not change from one copy to the next: a function's
 * maker, a scope's list of makers, an object's literal, or a getter of the node's very value.
 */
export interface Kit {
  readonly manifest: Manifest;
  readonly parts: readonly unknown[];
  /** The constant nodes, once the first copy has made them. */
  constants?: unknown[];
}

type Literal = (values: unknown[]) => object;
type Callable = (...args: unknown[]) => unknown;

/** Makes one fresh copy of the objects in a manifest. */
export class Assembly {
  readonly #nodes: unknown[];
  readonly #unbound: { making: ReturnType<Maker>; slots: unknown[] }[] = [];

  constructor(
    private readonly kit: Kit,
    private readonly revive: (handle: Handle) => unknown,
  ) {
    this.#nodes = kit.constants?.slice() ?? new Array(kit.manifest.shapeOf.length);
  }

  /** Every node, by its number. */
  run(): unknown[] {
    const { manifest, constants } = this.kit;
    const { constant, shapes, shapeOf } = manifest;
    for (let node = 0; node < shapeOf.length; node++) {
      if (constants && constant![node]) continue;
      const shape = shapes[shapeOf[node]];
      if (!this.#writeAsLiteral(node, shape)) this.#fill(node, shape, this.#node(node) as object);
    }
    if (!constants && constant?.includes(1)) {
      this.kit.constants = this.#nodes.map((value, node) => (constant[node] ? value : undefined));
    }
    return this.#nodes;
  }

  #writeAsLiteral(node: number, { kind, lock }: Shape): boolean {
    const { shapeOf, starts } = this.kit.manifest;
    const literal = kind === 'object' && (this.kit.parts[shapeOf[node]] as Literal | undefined);
    if (!literal) return false;
    const values = this.#slots(starts[node], starts[node + 1]);
    if (this.#nodes[node]) return false; // A cycle has needed it already.
    applyLock((this.#nodes[node] = literal(values)), lock);
    return true;
  }

  /** In a cycle, a node is asked for before its turn. It is then made empty, and filled later. */
  #node(node: number): unknown {
    return (this.#nodes[node] ??= this.#create(node));
  }

  #slot(slot: number): unknown {
    const { slots, linked } = this.kit.manifest;
    return linked[slot] ? this.#node(slots[slot] as number) : slots[slot];
  }

  #slots(start: number, end: number, into: unknown[] = []): unknown[] {
    for (let slot = start; slot < end; slot++) into.push(this.#slot(slot));
    return into;
  }

  #innerEnd(node: number, { inherits, keys, attributes }: Shape): number {
    const surface = (inherits ? 1 : 0) + (keys?.length ?? 0) + 3 * (attributes?.length ?? 0);
    return this.kit.manifest.starts[node + 1] - surface;
  }

  #create(node: number): unknown {
    const { shapes, shapeOf, starts } = this.kit.manifest;
    const shape = shapes[shapeOf[node]];
    const part = this.kit.parts[shapeOf[node]];
    const start = starts[node];
    switch (shape.kind) {
      case 'object':
        return {};
      case 'array':
        // V8 would learn to box numbers in every array from one `[]` that has held objects.
        return Array.of();
      case 'map':
        return new Map();
      case 'set':
        return new Set();
      case 'error':
        return new Error();
      case 'function': {
        const early = this.#slots(start, start + shape.early);
        const maker = typeof shape.code === 'number' ? (early[0] as Maker[])[shape.code] : part;
        const making = (maker as Maker)(early);
        this.#unbound[node] = { making, slots: early };
        return making.next().value;
      }
      case 'bytes':
      case 'construct':
      case 'call':
      case 'bound':
      case 'prototype':
      case 'handle':
        return this.#derive(shape, this.#slots(start, this.#innerEnd(node, shape)));
      default:
        return (part as Callable)();
    }
  }

  #derive({ kind }: Shape, [first, ...rest]: unknown[]): unknown {
    switch (kind) {
      case 'bytes': {
        const bytes = first as Uint8Array;
        const buffer = Reflect.construct(ArrayBuffer, [bytes.length, { maxByteLength: rest[0] }]);
        new Uint8Array(buffer).set(bytes);
        return buffer;
      }
      case 'construct':
        return Reflect.construct(first as Callable, rest);
      case 'call':
        return (first as Callable)(...rest);
      case 'bound':
        return Reflect.apply(Function.prototype.bind, first, rest);
      case 'prototype':
        return (first as Callable).prototype;
      default:
        return this.revive({ kind: first as string, id: rest[0] as number, data: rest[1] });
    }
  }

  #fill(node: number, shape: Shape, value: object): void {
    let slot = this.kit.manifest.starts[node];
    const end = this.#innerEnd(node, shape);
    if (shape.kind === 'array') {
      this.#slots(slot, end, value as unknown[]);
    } else if (shape.kind === 'map') {
      const map = value as Map<unknown, unknown>;
      for (; slot < end; slot += 2) map.set(this.#slot(slot), this.#slot(slot + 1));
    } else if (shape.kind === 'set') {
      for (; slot < end; slot++) (value as Set<unknown>).add(this.#slot(slot));
    } else if (shape.kind === 'function') {
      const { making, slots } = this.#unbound[node];
      this.#slots(slot + shape.early, end, slots);
      making.next();
    } else if (shape.kind === 'error') {
      Reflect.deleteProperty(value, 'stack');
    }

    slot = end;
    if (shape.inherits) Object.setPrototypeOf(value, this.#slot(slot++) as object | null);
    const { keys, attributes } = shape;
    if (keys) {
      const flags = ENUMERABLE | WRITABLE | CONFIGURABLE;
      for (const key of keys) define(value, key, flags, this.#slot(slot++));
    } else if (attributes) {
      for (const flags of attributes) {
        define(
          value,
          this.#slot(slot) as string,
          flags,
          this.#slot(slot + 1),
          this.#slot(slot + 2),
        );
        slot += 3;
      }
    }
    applyLock(value, shape.lock);
  }
}

function applyLock(value: object, lock: Shape['lock']): void {
  if (lock === 'freeze') Object.freeze(value);
  else if (lock) Object.preventExtensions(value);
}

function define(target: object, key: string, flags: number, value: unknown, set?: unknown): void {
  const enumerable = (flags & ENUMERABLE) !== 0;
  const configurable = (flags & CONFIGURABLE) !== 0;
  Object.defineProperty(
    target,
    key,
    flags & ACCESSOR
      ? { enumerable, configurable, get: value as Callable, set: set as Callable }
      : { enumerable, configurable, value, writable: (flags & WRITABLE) !== 0 },
  );
}

/** V8 keeps an object with more properties than this as a hash table, however it is made. */
const MAX_LITERAL_KEYS = 127;

/** Makes plain objects with an object literal, so that V8 reads them as fast as their originals. */
export function literalFor({ keys, inherits }: Shape): Literal | undefined {
  if (!keys || inherits || keys.length > MAX_LITERAL_KEYS || keys.includes('__proto__')) {
    return undefined;
  }
  const members = keys.map((key, index) => `${JSON.stringify(key)}:values[${index}]`);
  return new Function('values', `return {${members.join()}}`) as Literal;
}
