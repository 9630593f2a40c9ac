/**
 * `@firesteel/core/internal/formats`: shared by Firesteel's own formats, so that they agree on
 * values and bad records. It may change in any release.
 */
export { asBuffer, ChunkReader } from './io/chunks.js';
export { mapConcurrently } from './io/concurrently.js';
export { ByteSink } from './io/kit/byte-sink.js';
export { FileCursor, MAX_BLOCK_BYTES } from './io/kit/file-cursor.js';
export * as fit from './io/kit/fit.js';
export { inferType, sampleRecords, schemaAdvice } from './io/kit/infer-type.js';
export type { TimeUnit } from './io/kit/instants.js';
export { explainMisfit, Misfit, within } from './io/kit/misfit.js';
export { objectLiteral } from './io/kit/object-literal.js';
export { VALUE_OPTIONS, ValueMaker } from './io/kit/value-maker.js';
export { checkChoice, checkFlags } from './io/option-checks.js';
export { prototypesByName } from './io/stored-classes.js';
export { BadRecords } from './io/text/bad-records.js';
export { encodeRecords } from './io/text/encode-records.js';
export { badArgument, checkInteger, parseSize, preview } from './options.js';
export { decodeBatch, encodeBatch } from './serialization/batch-codec.js';
