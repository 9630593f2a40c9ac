import type { Backend } from '@firesteel/core';
import { cluster } from '@firesteel/executor-cluster';
import { DelegatingManager } from '@firesteel/executor-cluster/internal/delegate';
import { splitOptions, type KubernetesOptions } from './options.js';

export type { KubernetesOptions } from './options.js';

/**
 * Runs tasks in Kubernetes pods, which are deleted when the context ends.
 *
 * @example
 * new SparkContext({ backend: kubernetes({ image: 'node:22-slim', namespace: 'jobs' }) });
 */
export function kubernetes(options: KubernetesOptions): Backend {
  const { settings, clusterOptions } = splitOptions(options, process.env);
  const controller = new URL('controller/main.js', import.meta.url);
  const name = `k8s://${settings.server ?? ''}`;
  return cluster(new DelegatingManager(name, controller, settings), clusterOptions);
}
