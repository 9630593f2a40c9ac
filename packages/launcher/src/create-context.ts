import { localFiles } from '@firesteel/connector-local';
import { checkOptions, SparkContext, type ContextOptions } from '@firesteel/core';
import { installedPlugins } from './installed-plugins.js';
import { placementFor } from './masters.js';
import { withMonitoring, type MonitoringOptions } from './monitoring.js';

export interface CreateContextOptions extends Omit<ContextOptions, 'backend'>, MonitoringOptions {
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
  ui: true,
  eventLogDir: true,
} satisfies Record<keyof CreateContextOptions, true>);

/** Makes a context on the given master, with every installed connector and format. */
export async function createContext(options: CreateContextOptions = {}): Promise<SparkContext> {
  checkOptions('createContext', options, OPTION_NAMES);
  const { master = 'local[*]', cluster, plugins = [], ui, eventLogDir, ...rest } = options;
  const placement = await placementFor(master, rest.executorMemory, cluster);
  const installed = await installedPlugins();
  return withMonitoring({ ui, eventLogDir }, (monitors) => {
    const own = [localFiles(), ...installed, ...monitors];
    return new SparkContext({ ...rest, ...placement, plugins: own.concat(plugins) });
  });
}
