/** `@firesteel/core/internal`: shared by Firesteel's own packages. It may change in any release. */
export { tuneCollector } from './executor/collector.js';
export { explainThreadExit, threadOptions } from './executor/own-thread.js';
export { mapConcurrently } from './io/concurrently.js';
export * from './io/remote-store.js';
export { badArgument, checkInteger, parseSize } from './options.js';
