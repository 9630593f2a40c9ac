import { types } from 'node:util';
import { isObject } from './export-index.js';
import { sourceOf, type Use } from './function-syntax.js';
import type { Graph } from './graph.js';
import type { Shape } from './manifest.js';
import type { PendingFunction } from './shared-variables.js';

/** Methods of arrays, maps and sets that neither change them nor hand them to other code. */
const READERS = new Set(
  'at concat entries get has includes indexOf join keys lastIndexOf slice values'.split(' '),
);
const COLLECTIONS = new Set<unknown>(
  [Array, Map, Set, Uint8Array, Int32Array, Uint32Array, Float32Array, Float64Array].map(
    (type) => type.prototype,
  ),
);

/** Kinds of node that are the same thing for every task anyway. */
const FIXED = new Set<Shape['kind']>(['reference', 'symbol', 'require', 'import']);
/** Kinds of node that hold state of their own, or belong to one task. */
const LIVE = new Set<Shape['kind']>(['handle', 'call', 'scope', 'bound', 'meta']);

/**
 * Finds the nodes that no shipped code can change, such as `stop` in `stop.has(word)`, and that
 * reach only such nodes. Nobody can tell a fresh copy of one from a used one, so an executor makes
 * it once for all tasks. V8 then also folds what a function captured into its compiled code.
 */
export function findConstants(
  graph: Graph,
  functions: readonly PendingFunction[],
  isElsewhere: (node: number) => boolean,
): Uint8Array {
  const exposure = new Exposure(graph);
  const { changeable } = exposure;
  exposure.exposeLinks(0);
  graph.shapes.forEach(({ kind }, node) => LIVE.has(kind) && exposure.expose(node, true));
  for (const { node, form, draft, value } of functions) {
    const late = graph.starts[node] + form.early;
    draft.variables.forEach(({ assigned, uses }, index) => {
      if (assigned) changeable[node] = 1;
      if (!graph.linked[late + index]) return;
      for (const use of uses)
        exposure.follow(graph.values[graph.slots[late + index] as number], use);
    });
    exposure.exposeLinks(node, graph.starts[node], late);
    exposure.exposeLinks(node, late + draft.variables.length);
    // A function with properties may keep state in them, through `this` or another name.
    if (Object.keys(value).length > 0) changeable[node] = 1;
  }
  exposure.spread();

  const isFixed = (node: number) => FIXED.has(graph.shapes[node].kind) || isElsewhere(node);
  const constant = changeable.map((changes, node) => (!changes || isFixed(node) ? 1 : 0));
  // Most links lead to later nodes, so going backwards settles in a round or two.
  for (let settled = false; !settled;) {
    settled = true;
    for (let node = constant.length - 1; node >= 0; node--) {
      if (!constant[node] || isFixed(node)) continue;
      for (let slot = graph.starts[node]; constant[node] && slot < graph.starts[node + 1]; slot++) {
        if (graph.linked[slot] && !constant[graph.slots[slot] as number]) {
          constant[node] = 0;
          settled = false;
        }
      }
    }
  }
  return constant;
}

/** Tracks the objects that code gets hold of, and so might change. */
class Exposure {
  readonly changeable: Uint8Array;
  readonly #exposed: Uint8Array;
  readonly #queue: number[] = [];

  constructor(private readonly graph: Graph) {
    this.changeable = new Uint8Array(graph.values.length);
    this.#exposed = new Uint8Array(graph.values.length);
  }

  /** Whoever is handed a function, a frozen object or a plain pattern does not change it. */
  expose(node: number, written = false): void {
    const { kind, lock } = this.graph.shapes[node];
    const value = this.graph.values[node];
    const keeps =
      kind === 'function' ||
      (lock === 'freeze' && (kind === 'object' || kind === 'array')) ||
      (kind === 'construct' && types.isRegExp(value) && !value.global && !value.sticky);
    if (written || !keeps) this.changeable[node] = 1;
    if (!this.#exposed[node] && kind !== 'function') this.#queue.push(node);
    this.#exposed[node] = 1;
  }

  exposeLinks(node: number, start = this.graph.starts[node], end = this.graph.starts[node + 1]) {
    const { linked, slots } = this.graph;
    for (let slot = start; slot < end; slot++) if (linked[slot]) this.expose(slots[slot] as number);
  }

  spread(): void {
    while (this.#queue.length > 0) this.exposeLinks(this.#queue.pop()!);
  }

  /** Goes along the members that a use names, and exposes what it gets hold of. */
  follow(start: unknown, { path, action }: Use): void {
    let value = start;
    for (let at = 0; ; at++) {
      const node = this.graph.nodeOf(value);
      if (node === undefined || !isObject(value)) return;
      if (types.isProxy(value)) return this.expose(node, true);
      const isCollection = COLLECTIONS.has(Object.getPrototypeOf(value));
      if (at === path.length) {
        const reads = action === 'index' || (action === 'iterate' && isCollection);
        return reads ? this.#exposeElements(node) : this.expose(node, action === 'change');
      }
      const name = path[at];
      const last = at === path.length - 1;
      if (last && action === 'write') return this.expose(node, true);
      const property = Object.getOwnPropertyDescriptor(value, name);
      if (!property && isCollection && (name === 'size' || name === 'length')) return;
      if (!property && isCollection && last && action === 'call' && READERS.has(name)) {
        return this.#exposeElements(node);
      }
      if (!property || !('value' in property)) return this.expose(node);
      value = property.value;
      if (last && action === 'call' && mayUseThis(value)) return this.expose(node, true);
    }
  }

  #exposeElements(node: number): void {
    const { kind, inherits, attributes } = this.graph.shapes[node];
    if (inherits || attributes)
      this.expose(node); // A getter may run.
    else if (kind !== 'construct' && kind !== 'function') this.exposeLinks(node);
  }
}

const mayUseThis = (method: unknown): boolean =>
  typeof method !== 'function' || /\bthis\b|\bsuper\b|\[native code\]/.test(sourceOf(method));
