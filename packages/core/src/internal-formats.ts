/** `@firesteel/core/internal/formats`: shared by Firesteel's own formats. It may change in any release. */
export * as formatKit from './io/kit/index.js';
export { BadRecords } from './io/text/bad-records.js';
export { encodeRecords } from './io/text/encode-records.js';
