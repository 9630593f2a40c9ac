import type { Graph } from './graph.js';
import type { Manifest, Shape } from './manifest.js';

/** A manifest, and the number in it of each node of the graph that it holds; -1 for the others. */
export interface Extract {
  readonly manifest: Omit<Manifest, 'classes'>;
  readonly numbers: Int32Array;
}

const UNSEEN = -1;
const OPEN = -2;

/**
 * Takes out the part of a graph that the roots reach. `elsewhere` gives the shape that stands for a
 * node which another manifest holds. Equal parts give equal manifests, whatever graph they are in.
 */
export function extract(
  graph: Graph,
  roots: readonly number[],
  elsewhere: (node: number) => Shape | undefined,
): Extract {
  const numbers = new Int32Array(graph.values.length).fill(UNSEEN);
  const order: number[] = [];
  const standIns = new Map<number, Shape>();
  let slotCount = 0;
  // Pairs of a node and the next of its slots to look at.
  const stack: number[] = [];
  const enter = (node: number) => {
    const standIn = elsewhere(node);
    if (standIn) {
      standIns.set(node, standIn);
      numbers[node] = order.push(node) - 1;
    } else {
      numbers[node] = OPEN;
      slotCount += graph.starts[node + 1] - graph.starts[node];
      stack.push(node, graph.starts[node]);
    }
  };
  for (const root of roots) {
    if (numbers[root] === UNSEEN) enter(root);
    while (stack.length > 0) {
      let slot = stack.pop()!;
      const node = stack[stack.length - 1];
      const end = graph.starts[node + 1];
      while (
        slot < end &&
        !(graph.linked[slot] && numbers[graph.slots[slot] as number] === UNSEEN)
      ) {
        slot++;
      }
      if (slot < end) {
        stack.push(slot + 1);
        enter(graph.slots[slot] as number);
      } else {
        numbers[node] = order.push(stack.pop()!) - 1;
      }
    }
  }

  const shapeNumbers = new Map<Shape, number>();
  const shapeOf = new Int32Array(order.length);
  const starts = new Int32Array(order.length + 1);
  const slots: unknown[] = [];
  const linked = new Uint8Array(slotCount);
  order.forEach((node, number) => {
    const standIn = standIns.get(node);
    const shape = standIn ?? graph.shapes[node];
    if (!shapeNumbers.has(shape)) shapeNumbers.set(shape, shapeNumbers.size);
    shapeOf[number] = shapeNumbers.get(shape)!;
    for (let slot = graph.starts[node]; !standIn && slot < graph.starts[node + 1]; slot++) {
      if (graph.linked[slot]) linked[slots.length] = 1;
      slots.push(graph.linked[slot] ? numbers[graph.slots[slot] as number] : graph.slots[slot]);
    }
    starts[number + 1] = slots.length;
  });
  return {
    manifest: { shapes: [...shapeNumbers.keys()], shapeOf, starts, slots, linked },
    numbers,
  };
}
