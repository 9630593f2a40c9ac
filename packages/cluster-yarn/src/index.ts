import type { Backend } from '@firesteel/core';
import { cluster } from '@firesteel/executor-cluster';
import { DelegatingManager } from '@firesteel/executor-cluster/internal/delegate';
import { splitOptions, type YarnOptions } from './options.js';

export type { YarnOptions } from './options.js';

/**
 * Runs tasks in YARN containers. The context's life is one YARN application.
 *
 * @example
 * new SparkContext({ backend: yarn({ resourceManagers: ['rm1'], driverHost: 'gateway' }) });
 */
export function yarn(options: YarnOptions = {}): Backend {
  const { settings, clusterOptions } = splitOptions(options, process.env);
  const master = new URL('master/main.js', import.meta.url);
  return cluster(new DelegatingManager('yarn', master, settings), clusterOptions);
}
