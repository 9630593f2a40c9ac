/** What the binary formats have in common, so that Avro, Parquet and SequenceFile agree on values. */
export { checkInteger, preview } from '../../options.js';
export { ByteSink } from './byte-sink.js';
export { checkChoice, objectLiteral } from './checked-names.js';
export { asBuffer, FileCursor, MAX_BLOCK_BYTES } from './file-cursor.js';
export * as fit from './fit.js';
export { inferType, sampleRecords, schemaAdvice } from './infer-type.js';
export { explainMisfit, Misfit, within } from './misfit.js';
export { VALUE_OPTIONS, ValueMaker } from './value-maker.js';
export type { TimeUnit } from './instants.js';
