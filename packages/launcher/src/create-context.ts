import { localFiles } from '@firesteel/connector-local';
import { checkOptions, SparkContext, type ContextOptions } from '@firesteel/core';
import { installedPlugins } from './installed-plugins.js';
import { placementFor } from './masters.js';

export interface CreateContextOptions extends Omit<ContextOptions, 'backend'> {
  /**
   * Where tasks run: `local`, `local[N]`, `local[*]` (the default),
   * `local-cluster[executors,cores,memoryMB]`, `firesteel://host:port`, `yarn` or `k8s://…`.
   */
  master?: string;
  /**
   * The options of the master's package, such as `{ executors: 8, driverHost: 'gateway', tls: true }`.
   * `local` masters ignore them.
   */
  cluster?: object;
}

const OPTION_NAMES = Object.keys({
  appName: true,
  master: true,
  cluster: true,
  executorMemory: true,
  localDir: true,
  defaultParallelism: true,
  maxTaskFailures: true,
  speculation: true,
  maxResultSize: true,
  checkCacheMutation: true,
  plugins: true,
} satisfies Record<keyof CreateContextOptions, true>);

/** Makes a context on the given master, with every installed connector and format. */
export async function createContext(options: CreateContextOptions = {}): Promise<SparkContext> {
  checkOptions('createContext', options, OPTION_NAMES);
  const { master = 'local[*]', cluster, plugins = [], ...rest } = options;
  return new SparkContext({
    ...rest,
    ...(await placementFor(master, rest.executorMemory, cluster)),
    plugins: [localFiles(), ...(await installedPlugins())].concat(plugins),
  });
}
