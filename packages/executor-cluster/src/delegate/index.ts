// For Firesteel's own YARN and Kubernetes packages. It may change in any release.
export { CLUSTER_OPTION_NAMES } from '../options.js';
export { DelegatingManager } from './manager.js';
export { serveDelegate, type Delegate, type Tell } from './serve.js';
