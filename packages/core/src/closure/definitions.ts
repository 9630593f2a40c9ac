import { findConstants } from './constants.js';
import { extract } from './extract.js';
import type { Graph } from './graph.js';
import { classNameOf } from './hidden-state.js';
import { whyNotCopyable } from './instances.js';
import { classId, packManifest, type ModuleName, type Shape } from './manifest.js';
import type { Parcel } from './parcel.js';
import type { Pass } from './pass.js';

/** A class in the graph of one pass. */
interface Anchor {
  readonly prototype: object;
  readonly family: number;
  /** Its prototype's, then its constructor's. */
  readonly nodes: number[];
  /** The classes that it reaches, itself among them. */
  readonly reaches: Set<Anchor>;
  home?: { readonly definition: number; readonly numbers: Int32Array };
}

/** Every manifest makes these for itself: they have no state, or belong to the task. */
const NEVER_SHARED = new Set<Shape['kind']>(['reference', 'symbol', 'handle']);

/**
 * Keeps the classes that executors have been sent. A class lives there once, with all that it
 * captured, and parcels link to it. If what it captured has changed, it is sent as a new version.
 * Classes that refer to each other share one definition.
 */
export class Definitions {
  readonly parcels: Parcel[] = [];
  /** By prototype: the id of the version that was shipped last. */
  readonly ids = new Map<object, string | undefined>();
  readonly prototypes = new Map<string, object>();
  readonly #families = new Map<object, number>();
  /** The definitions of each family. */
  readonly #versions = new Map<number, number[]>();
  readonly #announced = new Set<string>();

  /** Defines the classes in the pass's graph, and packs the rest. */
  pack(pass: Pass): Parcel {
    for (const module of pass.packageModules.values()) this.announce(module);
    const anchors = this.#anchorsOf(pass);
    // A class reaches more than any class that it depends on.
    for (const anchor of anchors.sort((a, b) => a.reaches.size - b.reaches.size)) {
      if (anchor.home) continue;
      const reached = anchors.filter((other) => anchor.reaches.has(other));
      const group = reached.filter((other) => other.reaches.has(anchor));
      this.#define(pass, group, reached);
    }
    const elsewhere = standIns(pass.graph, anchors);
    const { manifest, numbers } = extract(pass.graph, [0], elsewhere);
    const constant = new Uint8Array(manifest.shapeOf.length);
    findConstants(pass.graph, pass.functions, (node) => elsewhere(node) !== undefined).forEach(
      (flag, node) => numbers[node] >= 0 && (constant[numbers[node]] = flag),
    );
    return packManifest({ ...manifest, constant, classes: [] });
  }

  /** Has every executor load a package's module, for any of them may meet its classes in data. */
  announce({ url, loader }: ModuleName): void {
    if (this.#announced.has(url)) return;
    this.#announced.add(url);
    this.parcels.push(
      packManifest({
        shapes: [{ kind: 'reference', reference: { url, loader, path: [] } }],
        shapeOf: Int32Array.of(0),
        starts: Int32Array.of(0, 0),
        slots: [],
        linked: new Uint8Array(),
        classes: [],
      }),
    );
  }

  #anchorsOf({ graph, classes }: Pass): Anchor[] {
    const anchors = [...classes].map(([prototype, constructor]): Anchor => {
      if (!this.#families.has(prototype)) this.#families.set(prototype, this.#families.size);
      const nodes = [prototype, constructor].flatMap((part) => graph.nodeOf(part) ?? []);
      return { prototype, family: this.#families.get(prototype)!, nodes, reaches: new Set() };
    });
    const anchorAt = new Map(anchors.flatMap((it) => it.nodes.map((node) => [node, it] as const)));
    for (const anchor of anchors) {
      anchor.reaches.add(anchor);
      const seen = new Set(anchor.nodes);
      for (const node of seen) {
        for (let slot = graph.starts[node]; slot < graph.starts[node + 1]; slot++) {
          if (!graph.linked[slot]) continue;
          const other = anchorAt.get(graph.slots[slot] as number);
          if (other) anchor.reaches.add(other);
          else seen.add(graph.slots[slot] as number);
        }
      }
    }
    for (const { reaches } of anchors) {
      for (const other of reaches) for (const further of other.reaches) reaches.add(further);
    }
    return anchors.sort((a, b) => a.family - b.family);
  }

  #define(pass: Pass, group: Anchor[], reached: Anchor[]): void {
    const roots = group.flatMap(({ nodes }) => nodes);
    const { manifest, numbers } = extract(pass.graph, roots, standIns(pass.graph, reached));
    const classes = group.map(({ family, prototype, nodes }) => ({
      family,
      prototypeNode: numbers[nodes[0]],
      constructorNode: nodes.length > 1 ? numbers[nodes[1]] : undefined,
      name: whyNotCopyable(pass, prototype) ? undefined : classNameOf(prototype),
    }));
    const parcel = packManifest({ ...manifest, classes });
    const versions = this.#versions.get(group[0].family) ?? [];
    this.#versions.set(group[0].family, versions);
    let definition = versions.findLast((it) => Buffer.compare(this.parcels[it], parcel) === 0);
    if (definition === undefined) versions.push((definition = this.parcels.push(parcel) - 1));
    group.forEach((anchor, index) => {
      anchor.home = { definition, numbers };
      const id = classId(definition, classes[index]);
      this.ids.set(anchor.prototype, id);
      if (id) this.prototypes.set(id, anchor.prototype);
    });
  }
}

/** An object that a class holds stays the same object for whoever uses both. */
function standIns(graph: Graph, anchors: Anchor[]): (node: number) => Shape | undefined {
  const homes = anchors.flatMap(({ home }) => home ?? []);
  return (node) => {
    if (homes.length === 0 || NEVER_SHARED.has(graph.shapes[node].kind)) return undefined;
    const home = homes.find(({ numbers }) => numbers[node] >= 0);
    return home && { kind: 'defined', definition: home.definition, node: home.numbers[node] };
  };
}
