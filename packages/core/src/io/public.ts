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
