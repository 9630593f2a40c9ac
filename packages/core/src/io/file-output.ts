import { badArgument, checkOptions } from '../options.js';
import { loadCodec } from './codecs/codec.js';
import { checkCompression, extensionOf } from './codecs/file-compression.js';
import { FiresteelError } from '../errors.js';
import type { CommitJob, Committer } from './file-system.js';
import type { IoContext, OutputFormat, SaveContext, WriteContext } from './formats.js';
import { resolvePath } from './paths/path.js';
import { committerOf } from './renaming-committer.js';

export interface FileWriteOptions {
  /** If the path exists: fail (the default), or replace it once the new data is complete. */
  mode?: 'error' | 'overwrite';
}

/** What makes a file format writable. `Plan` is plain data. */
export interface FileWriter<T, Plan = undefined> {
  /** What users call it, for messages: `'saveAsCsvFile'`. */
  readonly name: string;
  /** Its own options. Any other that is not common to all formats is refused. */
  readonly optionNames?: readonly string[];
  /** Follows `part-00000`, with its dot. */
  readonly extension?: string;
  /** Accept the option `compression`, and compress each part as a whole. */
  readonly compress?: boolean;
  /** On the driver, once, before any part is written: the place to infer a schema. */
  plan?(context: SaveContext<T>): Plan | Promise<Plan>;
  /** On an executor: the bytes of one part. A chunk must not be changed once it is yielded. */
  encode(batches: AsyncIterable<T[]>, plan: Plan, context: WriteContext): AsyncIterable<Uint8Array>;
}

interface FileJob<Plan> {
  readonly commit: CommitJob;
  readonly plan: Plan;
}

/**
 * Builds a format from a function that encodes one partition. Part names, compression and the
 * commit protocol come with it.
 */
export function fileOutputFormat<T, Plan = undefined>(
  path: string,
  options: FileWriteOptions,
  writer: FileWriter<T, Plan>,
): OutputFormat<T> {
  const { mode, compression } = checked(path, options, writer);
  const extension = (writer.extension ?? '') + extensionOf(compression);
  const committer = async (job: CommitJob, context: IoContext): Promise<Committer> =>
    committerOf(await context.fileSystem(job.directory));

  const format: OutputFormat<T, FileJob<Plan>> = {
    async begin(context) {
      const fileSystem = await context.fileSystem(path);
      const directory = resolvePath(fileSystem, path);
      if (mode === 'overwrite') checkReplaceable(directory);
      if (compression !== 'none') await loadCodec(compression);
      const commit = { id: crypto.randomUUID(), directory, mode };
      // First, so that a path that is taken is reported before `plan` runs a job.
      await committerOf(fileSystem).begin(commit);
      try {
        return { commit, plan: (await writer.plan?.(context)) as Plan };
      } catch (error) {
        await committerOf(fileSystem)
          .abort(commit)
          .catch((failure) => context.warn(`Could not clean up ${directory}: ${String(failure)}`));
        throw error;
      }
    },

    async write(batches, { commit, plan }, context) {
      async function* bytes(): AsyncIterable<Uint8Array> {
        let chunks = writer.encode(batches, plan, context);
        if (compression !== 'none') chunks = (await loadCodec(compression)).compressStream(chunks);
        for await (const chunk of chunks) {
          context.signal.throwIfAborted();
          context.addBytesWritten(chunk.length);
          if (chunk.length > 0) yield chunk;
        }
      }
      const { partitionId, attemptId, signal } = context;
      const name = `part-${String(partitionId).padStart(5, '0')}${extension}`;
      const part = { name, attemptId, signal };
      return (await committer(commit, context)).writePart(commit, part, bytes());
    },

    commit: async ({ commit }, receipts, context) =>
      (await committer(commit, context)).commit(commit, receipts),

    abort: async ({ commit }, context) => (await committer(commit, context)).abort(commit),
  };
  return format;
}

function checked(
  path: string,
  options: FileWriteOptions & { compression?: unknown },
  writer: Pick<FileWriter<unknown>, 'name' | 'optionNames' | 'compress'>,
) {
  const { name, optionNames = [], compress } = writer;
  if (typeof path !== 'string' || path === '') {
    throw badArgument(`The path of ${name}`, 'the name of a directory', path);
  }
  const shared = compress ? ['mode', 'compression'] : ['mode'];
  checkOptions(name, options, [...new Set([...optionNames, ...shared])]);
  const { mode = 'error' } = options;
  if (mode !== 'error' && mode !== 'overwrite') {
    throw badArgument(`The mode of ${name}`, "'error' or 'overwrite'", mode);
  }
  const compression = compress ? checkCompression(name, options.compression) : undefined;
  return { mode, compression: compression ?? 'none' };
}

/** An empty variable in a path should not cost someone their project. */
function checkReplaceable(directory: string): void {
  const withSlash = (path: string): string => path.replaceAll('\\', '/').replace(/\/?$/, '/');
  const isRoot = /^[a-z][a-z0-9+.-]+:(\/\/[^/]*)?\/*$/i.test(directory);
  if (!isRoot && !withSlash(process.cwd()).startsWith(withSlash(directory))) return;
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `Overwriting ${directory} would delete ${isRoot ? 'a whole file system' : 'the working directory'}. ` +
      'Save to a directory of its own.',
  );
}
