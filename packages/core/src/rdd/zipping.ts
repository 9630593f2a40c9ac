import { FiresteelError } from '../errors.js';
import { encodeValue } from '../serialization/batch-codec.js';
import { summarize } from './actions.js';
import { checkBoolean, shipFunction } from './arguments.js';
import { narrow, operation, RddNode, type Operation } from './node.js';

export function zip(parents: RddNode[]): RddNode {
  return abreast(parents, 'zip', operation('zipping.zip'), false);
}

export function zipPartitions(parents: RddNode[], f: unknown, keepsKeys: unknown = false): RddNode {
  const name = 'zipPartitions';
  const work = operation('mapPartitions', shipFunction(parents[0], name, f as () => []), false);
  return abreast(parents, name, work, checkBoolean(name, 'preservesPartitioning', keepsKeys));
}

/** Runs `work` on the same partition of every parent. */
function abreast(parents: RddNode[], name: string, work: Operation, keepsKeys: boolean): RddNode {
  return new RddNode(parents[0].driver, name, parents, (_, self) => {
    const counts = parents.map(({ definition }) => definition.partitionCount);
    if (counts.some((count) => count !== counts[0])) {
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `${name} needs RDDs with the same number of partitions, but these have ${counts.join(' and ')}.\n  in ${name} at ${self.callSite}`,
      );
    }
    return {
      ...work,
      partitionCount: counts[0],
      dependencies: parents.map((parent) => narrow(parent)),
      placement: keepsKeys ? parents[0].definition.placement : undefined,
    };
  });
}

/** The first action counts every partition but the last. */
export function zipWithIndex(parent: RddNode): RddNode {
  const { driver } = parent;
  return new RddNode(driver, 'zipWithIndex', [parent], async (action, origin) => {
    const { partitionCount } = parent.definition;
    const partitions = Array.from({ length: partitionCount - 1 }, (_, partition) => partition);
    const starts = [0];
    if (partitions.length > 0) {
      const job = { partitions, origin };
      const sizes = await summarize<number>(action, parent, operation('count'), job);
      for (const size of sizes) starts.push(starts.at(-1)! + size);
    }
    return {
      ...operation('zipping.withIndex'),
      partitionCount,
      dependencies: [narrow(parent)],
      payloads: starts.map((start, i) =>
        encodeValue([start, starts[i + 1]], driver.shipper.classes),
      ),
    };
  });
}

export function zipWithUniqueId(parent: RddNode): RddNode {
  return new RddNode(parent.driver, 'zipWithUniqueId', [parent], () => {
    const { partitionCount } = parent.definition;
    const work = operation('zipping.withUniqueId', partitionCount);
    return { ...work, partitionCount, dependencies: [narrow(parent)] };
  });
}
