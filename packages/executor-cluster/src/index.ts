export { cluster, localCluster } from './backends.js';
export type { ClusterManager, ExecutorLaunch, ManagedApplication, ProcessEnd } from './manager.js';
export type { ClusterOptions } from './options.js';
export { startMaster, type Master, type MasterOptions } from './standalone/master.js';
export { standalone, type StandaloneOptions } from './standalone/standalone-manager.js';
export { startWorker, type Worker, type WorkerOptions } from './standalone/worker.js';
