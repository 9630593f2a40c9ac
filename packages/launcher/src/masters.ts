import { FiresteelError } from '@firesteel/core';
import { badArgument, checkInteger, parseSize } from '@firesteel/core/internal';
import type { Backend, ContextOptions } from '@firesteel/core';
import { threads } from '@firesteel/executor-threads';
import { importPackage } from './packages.js';

/** What a master decides of a context's options. */
type Placement = Pick<ContextOptions, 'backend' | 'executorMemory'>;
type Factory = (...args: unknown[]) => Backend | Promise<Backend>;

/** The backend for a master. A cluster's package is loaded only here, and need not be installed. */
export async function placementFor(
  master: string,
  executorMemory: ContextOptions['executorMemory'],
  cluster: object = {},
): Promise<Placement> {
  if (typeof master !== 'string') throw badArgument('master', 'a string', master);
  if (Object(cluster) !== cluster) throw badArgument('cluster', 'an object', typeof cluster);
  const from = async (name: string, factory: string, ...args: unknown[]): Promise<Placement> => {
    const exports = await importPackage<Record<string, Factory>>(name, `The master ${master}`);
    return { backend: await exports[factory](...args), executorMemory };
  };

  const local = /^local(?:\[(\*|\d+)\])?$/.exec(master);
  if (local) {
    const backend = threads(local[1] === '*' ? {} : { size: Number(local[1] ?? 1) });
    return { backend, executorMemory };
  }
  const sizes = /^local-cluster\[ *(\d+) *, *(\d+) *, *(\d+) *\]$/.exec(master);
  if (sizes) {
    const [executors, executorCores, megabytes] = sizes
      .slice(1)
      .map((size) => checkInteger(`Each number in ${master}`, Number(size), 1));
    const memory = withinShare(master, executorMemory, (megabytes * 2 ** 20) / executorCores);
    const options = { ...cluster, executors, executorCores };
    const { backend } = await from('executor-cluster', 'localCluster', options);
    // Only here is the memory known, so only here can the name be whole.
    return { backend: Object.assign(backend!, { name: master }), executorMemory: memory };
  }
  if (master.startsWith('firesteel://')) {
    return from('executor-cluster', 'standalone', master, cluster);
  }
  if (master === 'yarn') return from('cluster-yarn', 'yarn', cluster);
  if (master.startsWith('k8s://')) {
    return from('cluster-kubernetes', 'kubernetes', { ...cluster, master });
  }
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `"${master}" is no master. Use local, local[N], local[*], local-cluster[executors,cores,memoryMB], ` +
      'firesteel://host:port, yarn or k8s://https://host:port.',
  );
}

/** A process's memory is divided among its cores. `executorMemory` may ask for less than a share. */
function withinShare(master: string, asked: string | number | undefined, share: number): number {
  const bytes = parseSize('executorMemory', asked ?? Math.floor(share));
  if (bytes <= share) return bytes;
  const most = `at most the ${Math.floor(share / 2 ** 20)}m that ${master} gives each core`;
  throw badArgument('executorMemory', most, asked);
}
