/**
 * `@firesteel/core/plugin`: what formats and file systems are made of. The main entry has all of it
 * too, but an executor that imports this one loads no driver code.
 */
export type { Batches } from './batches.js';
export { portable } from './closure/portable.js';
export { FiresteelError, type ErrorCode } from './errors.js';
export { checkOptions } from './options.js';
export { PreciseDate } from './precise-date.js';
export type { ClassTable } from './serialization/class-table.js';
export type {
  ByteRange,
  CommitJob,
  Committer,
  FileStatus,
  FileSystem,
  PartAttempt,
} from './io/file-system.js';
export type {
  FormatProvider,
  InputFormat,
  IoContext,
  IoPlugin,
  OutputFormat,
  Paths,
  PlanContext,
  ReadContext,
  SaveContext,
  WriteContext,
} from './io/formats.js';
export { loadCodec, type Codec, type CodecName } from './io/codecs/codec.js';
export type { FileCompression } from './io/codecs/file-compression.js';
export { fileInputFormat, type FileReader, type FileReadOptions } from './io/file-input.js';
export { fileOutputFormat, type FileWriteOptions, type FileWriter } from './io/file-output.js';
export type { InputFile } from './io/input-file.js';
export type { TextDecodeOptions } from './io/text/encoding.js';
export type { LineOptions } from './io/text/lines.js';
export { openText, type TextFile } from './io/text/text-file.js';
export { toJson } from './io/text/to-json.js';
export { encodeUtf8 } from './io/text/utf8.js';
export type { TextReadOptions } from './io/text-input.js';
export type { TextWriteOptions } from './io/text-output.js';
export type { WholeTextReadOptions } from './io/whole-files.js';
export type { AvroReadOptions, AvroSchema, AvroWriteOptions } from './io/options/avro.js';
export type {
  ParquetCondition,
  ParquetFilter,
  ParquetOperand,
  ParquetReadOptions,
  ParquetWriteOptions,
} from './io/options/parquet.js';
export type {
  CustomWritable,
  SequenceFileReadOptions,
  SequenceFileWriteOptions,
  WritableInput,
  WritableOutput,
} from './io/options/sequence-file.js';
export type { FieldType, RecordSchema, ScalarType } from './io/options/typed-values.js';
export type {
  CsvReadOptions,
  CsvRow,
  CsvTypes,
  CsvValues,
  CsvWriteOptions,
} from './io/options/csv.js';
export type { JsonReadOptions, JsonWriteOptions } from './io/options/json.js';
export type {
  ObjectFileReadOptions,
  ObjectFileWriteOptions,
  StoredClasses,
} from './io/options/object-file.js';
