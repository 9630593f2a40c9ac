import type { Shape } from './manifest.js';

/** How a node is reached from its parent, for messages: a key, an index or a captured variable. */
export type Step = string | symbol | number | { variable: string } | { text: string } | undefined;

/** A node that stands for no object of the program. */
export class Made {
  constructor(
    readonly shape: Shape,
    readonly slots: readonly unknown[] = [],
  ) {}
}

/** Why the node being described cannot ship: the rest of a sentence that begins with its path. */
export class Refusal extends Error {
  /** `step` leads from that node to what is at fault. */
  constructor(
    reason: string,
    readonly step?: Step,
  ) {
    super(reason);
  }
}

/** A `Map` holds no more. */
const MAX_NODES = 2 ** 24 - 1;
/** A longer path is shown by its two ends. */
const MAX_STEPS_SHOWN = 24;

/**
 * The objects that a value reaches, numbered as they are found. Nodes are described in that order,
 * one at a time: `push` adds slots to the current one, and `close` gives it its shape.
 */
export class Graph {
  readonly values: unknown[] = [];
  readonly shapes: Shape[] = [];
  readonly starts: number[] = [0];
  readonly slots: unknown[] = [];
  readonly linked: boolean[] = [];
  readonly #nodes = new Map<unknown, number>();
  readonly #parents: number[] = [];
  readonly #steps: Step[] = [];

  /** The node being described. */
  get current(): number {
    return this.shapes.length;
  }

  nodeOf(value: unknown): number | undefined {
    return this.#nodes.get(value);
  }

  /** The value in which the current node was first found. */
  get holder(): unknown {
    return this.values[this.#parents[this.current]];
  }

  /** Queues a value to be described, unless it is known. */
  add(value: unknown, step?: Step): number {
    let node = this.#nodes.get(value);
    if (node === undefined) {
      node = this.values.length;
      if (node === MAX_NODES) {
        throw new Refusal(
          `holds more than ${MAX_NODES} objects. Make an RDD of that data, and join with it.`,
        );
      }
      this.#nodes.set(value, node);
      this.values.push(value);
      this.#parents.push(node === 0 ? -1 : this.current);
      this.#steps.push(step);
    }
    return node;
  }

  push(value: unknown, step?: Step): void {
    const type = typeof value;
    const link = type === 'object' ? value !== null : type === 'function' || type === 'symbol';
    this.slots.push(link ? this.add(value, step) : value);
    this.linked.push(link);
  }

  pushBytes(bytes: Uint8Array): void {
    this.slots.push(bytes);
    this.linked.push(false);
  }

  close(shape: Shape): void {
    this.shapes.push(shape);
    this.starts.push(this.slots.length);
  }

  /** The nodes from the root down to this one. */
  wayTo(node: number): number[] {
    const way: number[] = [];
    for (let at = node; at >= 0; at = this.#parents[at]) way.push(at);
    return way.reverse();
  }

  /** Such as `helper → config.db.socket`, where `→` leads into a function. Empty for the root. */
  pathTo(node: number, last?: Step): string {
    const steps = this.wayTo(node)
      .map((at) => this.#steps[at])
      .concat(last);
    if (steps.length > MAX_STEPS_SHOWN) {
      steps.splice(MAX_STEPS_SHOWN / 2, steps.length - MAX_STEPS_SHOWN, { text: '…' });
    }
    return (
      steps
        .map(formatStep)
        .join('')
        // The names that compilers give to imported modules mean nothing to the user.
        .replace(/→ (__vite_ssr_import_\d+__|__vi_import_\d+__|import_\w+)\./g, '→ ')
        .replace(/^( → |\.)/, '')
    );
  }
}

function formatStep(step: Step): string {
  if (step === undefined) return '';
  if (typeof step === 'object') return 'text' in step ? step.text : ` → ${step.variable}`;
  if (typeof step !== 'string') return `[${String(step)}]`;
  return /^[\p{ID_Start}$_#][\p{ID_Continue}$]*$/u.test(step)
    ? `.${step}`
    : `[${JSON.stringify(step)}]`;
}
