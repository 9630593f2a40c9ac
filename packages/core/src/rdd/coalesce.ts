import { sliceStart } from '../executor/kernels/sources.js';
import { parentPartitions } from '../executor/plan.js';
import { checkInteger } from '../options.js';
import type { Lineage } from '../scheduler/lineage.js';
import { checkBoolean } from './arguments.js';
import { narrow, operation, RddNode } from './node.js';
import { shuffle } from './placement.js';

/** Deals the records out in turn, through a shuffle. */
export function repartition(
  parent: RddNode,
  name: string,
  count: number,
  callSite?: string,
): RddNode {
  const { driver } = parent;
  checkInteger('numPartitions', count, 1);
  const parts = [driver.ship('a partitioner', { kind: 'direct', count } as const)];
  const dealer = new RddNode(
    driver,
    name,
    [parent],
    () => {
      const { partitionCount } = parent.definition;
      const work = operation('deal', count, partitionCount);
      return { ...work, partitionCount, dependencies: [narrow(parent)] };
    },
    callSite,
  );
  return new RddNode(
    driver,
    name,
    [dealer],
    (_, self) => ({
      ...operation('dealt'),
      partitionCount: count,
      dependencies: [shuffle(self, dealer, { parts })],
    }),
    callSite,
  );
}

/** Without a shuffle it joins whole partitions: those on one host if it can, and else neighbours. */
export function coalesce(parent: RddNode, limit: number, shuffles: boolean): RddNode {
  if (checkBoolean('coalesce', 'shuffle', shuffles)) return repartition(parent, 'coalesce', limit);
  checkInteger('numPartitions', limit, 1);
  return new RddNode(parent.driver, 'coalesce', [parent], () => {
    const total = parent.definition.partitionCount;
    const count = Math.min(limit, total);
    const order = count < total ? orderByHost(parent) : Array.from({ length: total }, (_, i) => i);
    const groups = Array.from({ length: count }, (_, group) =>
      order
        .slice(sliceStart(group, count, total), sliceStart(group + 1, count, total))
        .sort((a, b) => a - b),
    );
    const dependencies = [narrow(parent, { kind: 'groups', groups })];
    return { ...operation('concatenate'), partitionCount: count, dependencies };
  });
}

/** All partitions, host by host. One with copies counts for the host that has the fewest so far. */
function orderByHost(rdd: Lineage): number[] {
  const byHost = new Map<string, number[]>();
  const preferences = Array.from({ length: rdd.definition.partitionCount }, (_, partition) =>
    hostsOf(rdd, partition),
  );
  // If one host has everything, as on a small cluster, there is no reason to disturb the order.
  const everywhere = preferences[0].find((host) => preferences.every((p) => p.includes(host)));
  const load = (host: string): number => byHost.get(host)?.length ?? 0;
  preferences.forEach((hosts, partition) => {
    const host = everywhere ?? hosts.toSorted((a, b) => load(a) - load(b))[0] ?? '';
    if (!byHost.has(host)) byHost.set(host, []);
    byHost.get(host)!.push(partition);
  });
  return [...byHost.values()].flat();
}

/** Those of the first split that the partition reads. */
function hostsOf(rdd: Lineage, partition: number): readonly string[] {
  for (;;) {
    const { preferredHosts, dependencies } = rdd.definition;
    if (preferredHosts) return preferredHosts[partition];
    const source = dependencies
      .filter((dependency) => dependency.kind === 'narrow')
      .find(({ mapping }) => parentPartitions(mapping, partition).length > 0);
    if (!source) return [];
    [rdd, partition] = [source.parent, parentPartitions(source.mapping, partition)[0]];
  }
}
