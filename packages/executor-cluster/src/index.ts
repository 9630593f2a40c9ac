export { cluster, localCluster } from './backends.js';
export type { ClusterManager, ExecutorLaunch, ManagedApplication, ProcessEnd } from './manager.js';
export { CLUSTER_OPTION_NAMES, type ClusterOptions } from './options.js';
