import { getHeapStatistics } from 'node:v8';
import type { ExecutorSettings } from '../executor/messages.js';
import { badArgument, checkInteger, checkOptions, parseSize } from '../options.js';
import type { Backend } from './backend.js';
import type { Plugin } from './plugin.js';

export interface ContextOptions {
  /** Shown in the UI and by cluster managers. */
  appName?: string;
  /** Where tasks run. Without one they run on the calling thread. */
  backend?: Backend;
  /** File systems, formats and listeners. Of two with the same scheme or format, the later wins. */
  plugins?: readonly Plugin[];
  /** For each executor, such as `'2g'`. The default is `'512m'`. */
  executorMemory?: string | number;
  /** Where shuffles, spills and disk blocks go. The default is the system's temporary directory. */
  localDir?: string;
  /** The number of partitions where none is given. The default is the number of executors. */
  defaultParallelism?: number;
  /** How many failures of one task fail its job. The default is 4. */
  maxTaskFailures?: number;
  /** Runs a second copy of tasks that are far slower than the rest of their stage. */
  speculation?: boolean;
  /**
   * The most that one job may bring to the driver, as estimated on its heap. The default is
   * `'512m'`, or a quarter of the driver's heap if that is less.
   */
  maxResultSize?: string | number;
  /** Fails a task that changes a record cached at a deserialized level. It is slow. */
  checkCacheMutation?: boolean;
}

const OPTION_NAMES: readonly (keyof ContextOptions)[] = [
  'appName',
  'backend',
  'plugins',
  'executorMemory',
  'localDir',
  'defaultParallelism',
  'maxTaskFailures',
  'speculation',
  'maxResultSize',
  'checkCacheMutation',
];

export interface Settings {
  readonly appName: string;
  readonly backend: Backend | undefined;
  readonly plugins: readonly Plugin[];
  readonly localDir: string | undefined;
  readonly defaultParallelism: number | undefined;
  readonly maxTaskFailures: number;
  readonly speculation: boolean;
  readonly executor: ExecutorSettings;
}

export function checkSettings(options: ContextOptions): Settings {
  checkOptions('SparkContext', options, OPTION_NAMES);
  const { backend, plugins = [], defaultParallelism } = options;
  for (const [name, type] of [
    ['appName', 'string'],
    ['localDir', 'string'],
    ['speculation', 'boolean'],
    ['checkCacheMutation', 'boolean'],
  ] as const) {
    const value = options[name];
    if (value !== undefined && typeof value !== type) throw badArgument(name, `a ${type}`, value);
  }
  if (backend !== undefined && typeof backend?.start !== 'function') {
    throw badArgument('backend', 'a backend, such as threads()', backend);
  }
  if (!Array.isArray(plugins) || plugins.some((plugin) => typeof plugin !== 'object' || !plugin)) {
    throw badArgument('plugins', 'an array of plugins, such as [localFiles()]', plugins);
  }
  if (defaultParallelism !== undefined) checkInteger('defaultParallelism', defaultParallelism, 1);
  const { executorMemory } = options;
  if (typeof executorMemory === 'number' && executorMemory < 2 ** 20) {
    // It would be read as bytes, and everything would spill.
    throw badArgument(
      'executorMemory',
      `a size with its unit, such as '${executorMemory}m'`,
      executorMemory,
    );
  }
  const resultLimit = Math.min(2 ** 29, Math.floor(getHeapStatistics().heap_size_limit / 4));
  return {
    appName: options.appName ?? 'firesteel',
    backend,
    plugins: [...plugins],
    localDir: options.localDir,
    defaultParallelism,
    maxTaskFailures: checkInteger('maxTaskFailures', options.maxTaskFailures ?? 4, 1),
    speculation: options.speculation ?? false,
    executor: {
      memory: parseSize('executorMemory', executorMemory ?? '512m'),
      maxResultSize: parseSize('maxResultSize', options.maxResultSize ?? resultLimit),
      checkCacheMutation: options.checkCacheMutation ?? false,
    },
  };
}
