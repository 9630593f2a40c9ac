import { checkOptions, type Backend } from '@firesteel/core';
import { badArgument } from '@firesteel/core/internal';
import { ClusterBackend } from './driver/cluster-backend.js';
import { LocalManager } from './local-manager.js';
import type { ClusterManager } from './manager.js';
import { CLUSTER_OPTION_NAMES, clusterSettings, type ClusterOptions } from './options.js';

/** Runs tasks in executor processes that `manager` starts. */
export function cluster(manager: ClusterManager, options: ClusterOptions = {}): Backend {
  if (typeof manager?.launch !== 'function') {
    throw badArgument('The first argument of cluster', 'a ClusterManager', manager);
  }
  checkOptions('cluster', options, CLUSTER_OPTION_NAMES);
  return new ClusterBackend(manager, clusterSettings(options));
}

/** Runs tasks in executor processes on this machine, which talk over TCP as on any cluster. */
export function localCluster(options: ClusterOptions = {}): Backend {
  checkOptions('localCluster', options, CLUSTER_OPTION_NAMES);
  const settings = clusterSettings(options);
  const name = `local-cluster[${settings.executors},${settings.executorCores}]`;
  return new ClusterBackend(new LocalManager(name), settings);
}
