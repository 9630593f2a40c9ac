import type { Steps } from '../fused-loop.js';
import type { Kernel, KernelContext } from '../kernel.js';
import * as partitions from './partitions.js';
import * as shuffled from './shuffled.js';
import * as sources from './sources.js';
import * as summaries from './summaries.js';

/** Those that most jobs need. They load with the executor. */
const usual = {
  collection: sources.collection,
  range: sources.range,
  read: sources.read,
  ...partitions,
  ...shuffled,
  ...summaries,
} satisfies Record<string, Kernel>;

/** The rest load on first use, and are named `module.kernel`. */
const modules = {
  cartesian: () => import('./cartesian.js'),
  grouping: () => import('./grouping.js'),
  mapAsync: () => import('./map-async.js'),
  numbers: () => import('./numbers.js'),
  pipe: () => import('./pipe.js'),
  sampling: () => import('./sampling.js'),
  selection: () => import('./selection.js'),
  sorting: () => import('./sorting.js'),
  zipping: () => import('./zipping.js'),
};

const loaded = new Map(Object.entries(usual as Record<string, Kernel>));

export function loadedKernel(name: string): Kernel | undefined {
  return loaded.get(name);
}

export async function loadKernel(name: string): Promise<Kernel> {
  const [module, member] = name.split('.');
  const exported: object = await modules[module as keyof Modules]();
  const kernel = (exported as Record<string, Kernel>)[member];
  loaded.set(name, kernel);
  return kernel;
}

type Modules = { [Name in keyof typeof modules]: Awaited<ReturnType<(typeof modules)[Name]>> };

type LazyName = {
  [Name in keyof Modules]: `${Name}.${keyof Modules[Name] & string}`;
}[keyof Modules];

type Kernels = typeof usual & {
  [Name in LazyName]: Name extends `${infer Module extends keyof Modules}.${infer Member}`
    ? Modules[Module][Member & keyof Modules[Module]]
    : never;
};

/** Everything that an RDD can ask of an executor, by name, with its arguments. */
export type Operators = Steps & {
  [Name in keyof Kernels]: Kernels[Name] extends (
    context: KernelContext,
    ...args: infer Args
  ) => unknown
    ? Args
    : never;
};
