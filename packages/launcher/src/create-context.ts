import { isatty } from 'node:tty';
import { isMainThread } from 'node:worker_threads';
import { localFiles } from '@firesteel/connector-local';
import { checkOptions, SparkContext, type ContextOptions } from '@firesteel/core';
import { badArgument, tuneCollector } from '@firesteel/core/internal';
import { installedPlugins } from './installed-plugins.js';
import { placementFor } from './masters.js';
import { withMonitoring, type MonitoringOptions } from './monitoring.js';
import { stopAtSignal } from './signals.js';
import { withSubmitted } from './submitted-options.js';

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
  /** Draws a bar for each running stage if standard error is a terminal. The default is true. */
  progress?: boolean;
}

const OPTION_NAMES = Object.keys({
  appName: true,
  master: true,
  cluster: true,
  progress: true,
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

/**
 * Makes a context on the given master, with every installed connector and format. It takes the flags
 * of `firesteel submit` as defaults, shows progress on a terminal, and stops at SIGINT or SIGTERM.
 */
export async function createContext(options: CreateContextOptions = {}): Promise<SparkContext> {
  checkOptions('createContext', options, OPTION_NAMES);
  const settings = withSubmitted(options);
  const {
    master = 'local[*]',
    cluster,
    plugins = [],
    ui,
    eventLogDir,
    progress = true,
    ...rest
  } = settings;
  if (typeof progress !== 'boolean') throw badArgument('progress', 'a boolean', progress);
  const drawn = progress && isatty(2) && isMainThread && process.env.TERM !== 'dumb';
  const bars = drawn ? await import('./progress/progress.js') : undefined;
  const placement = await placementFor(master, rest.executorMemory, cluster);
  const installed = await installedPlugins();
  const sc = await withMonitoring({ ui, eventLogDir }, (monitors) => {
    const own = [localFiles(), ...installed, ...monitors];
    return new SparkContext({ ...rest, ...placement, plugins: own.concat(plugins) });
  });
  // A program that did not ask for the UI will not print its address.
  if (ui && !options.ui) console.error(`The web UI is at ${sc.uiWebUrl}`);
  bars?.showProgress(sc);
  stopAtSignal(sc);
  if (sc.master.startsWith('local[')) tuneCollector();
  return sc;
}
