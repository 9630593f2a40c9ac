/** How values that JavaScript has no exact twin for are read. Avro and Parquet agree on all of it. */
export interface ValueOptions {
  /** `'number'` fails on a value that would round. The default is `'bigint'`. */
  int64?: 'bigint' | 'number';
  /** `'string'`, the default, gives `'12.50'`. `'number'` fails on a value that would round. */
  decimals?: 'string' | 'number';
  /** `'date'`, the default, gives a `Date` or `PreciseDate`. `'string'` gives ISO 8601 text. */
  timestamps?: 'date' | 'string';
  /** For text that is not UTF-8: `'error'`, the default, or `'replace'` with U+FFFD. */
  invalidBytes?: 'error' | 'replace';
}

export interface InferenceOptions {
  /** How many records are looked at to infer the types that are not given. The default is 1,000. */
  sampleSize?: number;
}

export type ScalarType =
  | 'boolean'
  | `${'int' | 'uint'}${8 | 16 | 32 | 64}`
  | 'float'
  | 'double'
  | `decimal(${number},${number})`
  | 'string'
  | 'json'
  | 'uuid'
  | 'binary'
  | `fixed(${number})`
  | 'date'
  | 'timestamp'
  | `${'time' | 'timestamp' | 'local-timestamp'}-${'millis' | 'micros' | 'nanos'}`;

/** The type of a field. It takes null unless it is wrapped in `required`. */
export type FieldType =
  | ScalarType
  | { readonly list: FieldType }
  | { readonly map: readonly [key: FieldType, value: FieldType] }
  | { readonly struct: RecordSchema }
  | { readonly required: FieldType };

export interface RecordSchema {
  readonly [field: string]: FieldType;
}
