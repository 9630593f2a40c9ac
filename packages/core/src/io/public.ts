export type {
  ByteRange,
  CommitJob,
  Committer,
  FileStatus,
  FileSystem,
  PartAttempt,
} from './file-system.js';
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
} from './formats.js';
export { loadCodec, type Codec, type CodecName } from './codecs/codec.js';
export type { FileCompression } from './codecs/file-compression.js';
export { fileInputFormat, type FileReader, type FileReadOptions } from './file-input.js';
export { fileOutputFormat, type FileWriteOptions, type FileWriter } from './file-output.js';
export type { InputFile } from './input-file.js';
export { BadRecords, type BadRecordOptions } from './text/bad-records.js';
export { encodeRecords } from './text/encode-records.js';
export type { TextDecodeOptions } from './text/encoding.js';
export type { LineOptions } from './text/lines.js';
export { openText, type TextFile } from './text/text-file.js';
export { toJson } from './text/to-json.js';
export { encodeUtf8 } from './text/utf8.js';
export type { TextReadOptions } from './text-input.js';
export type { TextWriteOptions } from './text-output.js';
export type { WholeTextReadOptions } from './whole-files.js';
export * as formatKit from './kit/index.js';
export type * from './options/avro.js';
export type * from './options/parquet.js';
export type * from './options/sequence-file.js';
export type * from './options/typed-values.js';
