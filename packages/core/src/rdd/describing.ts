// What an RDD can tell of itself once its definition is known.
import type { Action } from '../driver/action.js';
import type { Lineage } from '../scheduler/lineage.js';
import type { RddNode } from './node.js';
import type { Partitioner } from './partitioner.js';

export async function partitionCount(action: Action, node: RddNode): Promise<number> {
  return (await node.resolve(action)).partitionCount;
}

export async function partitioner(action: Action, node: RddNode): Promise<Partitioner | undefined> {
  return (await node.resolve(action)).placement?.partitioner;
}

/** Deeper stages are indented no further, so that a long loop's text does not grow as its square. */
const MAX_INDENT = 40;

/**
 * The lineage as a tree, children first. As in Spark, a stage starts with its number of partitions,
 * and `+-` marks a shuffle. An RDD that is reached again is named, and not followed again.
 */
export async function debugString(action: Action, root: RddNode): Promise<string> {
  await root.resolve(action);
  const lines: string[] = [];
  const seen = new Set<Lineage>();
  const stack = [{ rdd: root as Lineage, depth: 0, mark: `(${root.definition.partitionCount})` }];
  for (let top = stack.pop(); top; top = stack.pop()) {
    const { rdd, depth, mark } = top;
    const again = seen.size === seen.add(rdd).size;
    const notes = `${rdd.level ? ` [${rdd.level.name}]` : ''}${again ? ' (see above)' : ''}`;
    const indent = '   '.repeat(Math.min(depth, MAX_INDENT));
    lines.push(`${indent}${mark} ${rdd.name}[${rdd.id}] at ${rdd.callSite}${notes}`);
    if (again) continue;
    const { dependencies } = rdd.definition;
    for (const { kind, parent } of dependencies.toReversed()) {
      const count = `(${parent.definition.partitionCount})`;
      if (kind === 'shuffle') stack.push({ rdd: parent, depth: depth + 1, mark: `+-${count}` });
      else if (dependencies.length > 1) stack.push({ rdd: parent, depth: depth + 1, mark: count });
      else stack.push({ rdd: parent, depth, mark: ' | ' });
    }
  }
  return lines.join('\n');
}
