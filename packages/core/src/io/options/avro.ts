import type { FileReadOptions } from '../file-input.js';
import type { FileWriteOptions } from '../file-output.js';
import type { InferenceOptions, ValueOptions } from './typed-values.js';

/** An Avro schema, parsed or as JSON text. */
export type AvroSchema = string | object;

export interface AvroReadOptions extends FileReadOptions, ValueOptions {
  /** Each file's records are resolved against it, by Avro's rules. */
  readerSchema?: AvroSchema;
}

export interface AvroWriteOptions extends FileWriteOptions, InferenceOptions {
  /** Inferred from the first records by default. */
  schema?: AvroSchema;
  /** The default is `'deflate'`, which every Avro reader must support. */
  compression?: 'none' | 'deflate' | 'snappy' | 'zstd';
}
