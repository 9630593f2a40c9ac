// For Firesteel's own YARN and Kubernetes packages. It may change in any release.
export { DelegatingManager } from './manager.js';
export { serveDelegate, type Delegate, type Tell } from './serve.js';
