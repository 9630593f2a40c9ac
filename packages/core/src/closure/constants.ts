import type { Use } from './function-syntax.js';
import type { Graph } from './graph.js';
import type { PendingFunction } from './shared-variables.js';

/** Methods of arrays, maps and sets that neither change them nor hand them to other code. */
const READERS = new Set(
  'at concat entries get has includes indexOf join keys lastIndexOf slice values'.split(' '),
);

function onlyReads({ path, action }: Use): boolean {
  if (path.length === 0) return action === 'index' || action === 'iterate';
  if (path[0] === 'buffer' || action === 'write') return false;
  return action !== 'call' || path.length > 1 || READERS.has(path[0]);
}

/**
 * Finds the tables of primitives that the code can only read, such as `stop` in `stop.has(word)`.
 * Nobody can tell a fresh copy of one from a used one, so an executor makes it just once.
 */
export function markConstants(graph: Graph, functions: readonly PendingFunction[]): void {
  /** For each candidate, its read-only links less all its links. */
  const balance = new Map<number, number>();
  for (const { captured } of functions) {
    for (const { value, uses } of captured) {
      const node = graph.nodeOf(value);
      if (node === undefined || !uses.every(onlyReads)) continue;
      balance.set(node, (balance.get(node) ?? 0) + 1);
    }
  }
  const tables = [...balance.keys()].flatMap((node) => {
    const parts = partsOfTable(graph, node);
    for (const part of parts?.slice(1) ?? []) balance.set(part, 1);
    return parts ? [parts] : [];
  });
  if (tables.length === 0) return;

  graph.slots.forEach((slot, index) => {
    const left = graph.linked[index] ? balance.get(slot as number) : undefined;
    if (left !== undefined) balance.set(slot as number, left - 1);
  });
  for (const parts of tables.filter((parts) => parts.every((node) => balance.get(node) === 0))) {
    for (const node of parts) graph.shapes[node] = { ...graph.shapes[node], constant: true };
  }
}

/** The node and, for a typed array, its buffer. Undefined if it is no table of primitives. */
function partsOfTable(graph: Graph, node: number): number[] | undefined {
  const { kind, inherits, keys, attributes } = graph.shapes[node];
  const start = graph.starts[node];
  if (ArrayBuffer.isView(graph.values[node]) && kind === 'construct') {
    return inherits || keys || attributes ? undefined : [node, graph.slots[start + 1] as number];
  }
  const isFlat = () => !graph.linked.slice(start, graph.starts[node + 1]).includes(true);
  return ['array', 'map', 'set', 'object'].includes(kind) && isFlat() ? [node] : undefined;
}
