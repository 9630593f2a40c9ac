/** `@firesteel/core/internal`: shared by Firesteel's own packages. It may change in any release. */
export { explainThreadExit, threadOptions } from './executor/own-thread.js';
export { badArgument, checkInteger, parseSize } from './options.js';
