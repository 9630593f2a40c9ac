import type { Batches } from '../batches.js';
import { FiresteelError } from '../errors.js';
import { checkInteger, checkOptions, parseSize } from '../options.js';
import { checkCompression, compressionOf } from './codecs/file-compression.js';
import { mapConcurrently } from './concurrently.js';
import type { ByteRange } from './file-system.js';
import type { InputFormat, IoContext, Paths, PlanContext, ReadContext } from './formats.js';
import { StoredFile, type InputFile } from './input-file.js';
import { checkFlags } from './option-checks.js';
import { checkPaths, listFiles, type ListedFile } from './paths/list-files.js';
import { cutRanges, groupBySize, splitSizeOf } from './splits.js';
import { checkDecodeOptions, DECODE_OPTIONS, type TextDecodeOptions } from './text/encoding.js';

export interface FileReadOptions {
  /** Cut the input into at least this many partitions, where its files can be split. */
  minPartitions?: number;
  /** The size of a split, such as `'8m'`, in place of the file system's block size. */
  splitSize?: number | string;
  /** Read directories within directories too. Without this they are an error. */
  recursive?: boolean;
}

/** What makes a file format. `Plan` and `Range` are plain data. */
export interface FileReader<T, Plan = undefined, Range extends ByteRange = ByteRange> {
  /** What users call it, for messages: `'csvFile'`. */
  readonly name: string;
  /** Its own options. Any other that is not common to all formats is refused. */
  readonly optionNames?: readonly string[];
  /** `false` gives `read` each file whole. */
  readonly splittable?: boolean;
  /**
   * For text formats: files may be compressed as a whole, and are then not split. The options of
   * `TextDecodeOptions` are accepted.
   */
  readonly decompress?: boolean;
  /** @internal bzip2 files are split all the same. */
  readonly splitsBzip2?: boolean;
  /** Enter `key=value` directories, and fill `partitionValues`. */
  readonly partitionDirectories?: boolean;
  /** Put many small files in one partition. */
  readonly groupFiles?: boolean;
  /** On the driver, once. The result travels with every split, so keep it small. */
  plan?(files: InputFile[], context: PlanContext): Plan | Promise<Plan>;
  /** On the driver, for each file: moves, drops or annotates the ranges that tile it. */
  cut?(
    file: InputFile,
    ranges: ByteRange[],
    context: PlanContext,
    plan: Plan,
  ): Range[] | Promise<Range[]>;
  /** On an executor. Each record of the file must belong to exactly one of its ranges. */
  read(file: InputFile, range: Range, context: ReadContext, plan: Plan): Batches<T>;
}

interface Piece<Range> {
  readonly file: ListedFile;
  readonly range: Range;
}

interface FileSplit<Plan, Range> {
  readonly pieces: Piece<Range>[];
  readonly hosts: string[];
  readonly plan: Plan;
}

/** More is a mistake in `splitSize` or `minPartitions`, and would exhaust the driver's memory. */
const MAX_SPLITS = 2_000_000;

/**
 * Builds a format from a function that reads one byte range of one file. Paths, globs, splits,
 * locality, compression and errors that name the file come with it.
 */
export function fileInputFormat<T, Plan = undefined, Range extends ByteRange = ByteRange>(
  paths: Paths,
  options: FileReadOptions,
  reader: FileReader<T, Plan, Range>,
): InputFormat<T> {
  const list = checkPaths(reader.name, paths);
  const { minPartitions, splitSize, recursive, compression } = checked(options, reader);
  const open = (file: ListedFile, context: IoContext): StoredFile => {
    const codec = reader.decompress ? (compression ?? compressionOf(file.status.path)) : 'none';
    return new StoredFile(file, codec, context);
  };

  async function piecesOf(
    files: ListedFile[],
    count: number,
    context: PlanContext,
    plan: Plan,
  ): Promise<Piece<Range>[]> {
    const goal = files.reduce((sum, { status }) => sum + status.size, 0) / count;
    let total = 0;
    const pieces = await mapConcurrently(files, async (file) => {
      const input = open(file, context);
      const enterable = input.compression === 'bzip2' && reader.splitsBzip2;
      const whole = reader.splittable === false || (input.compression !== 'none' && !enterable);
      const status = splitSize ? { ...file.status, blockSize: splitSize } : file.status;
      const size = whole ? Infinity : splitSizeOf(status, goal);
      if ((total += input.size / size) > MAX_SPLITS) throw tooManySplits(reader.name);
      const ranges = cutRanges(input.size, size);
      try {
        const cut = (await reader.cut?.(input, ranges, context, plan)) ?? (ranges as Range[]);
        return cut.map((range) => ({ file, range }));
      } catch (error) {
        throw input.explain(error);
      }
    });
    return pieces.flat();
  }

  const format: InputFormat<T, FileSplit<Plan, Range>> = {
    async splits(context) {
      const partitionDirectories = reader.partitionDirectories ?? false;
      const files = await listFiles(list, { recursive, partitionDirectories }, context);
      const plan = (await reader.plan?.(
        files.map((file) => open(file, context)),
        context,
      )) as Plan;
      const count = minPartitions ?? context.minPartitions;
      const pieces = await piecesOf(files, count, context, plan);
      const groups = reader.groupFiles
        ? groupBySize(pieces, ({ range }) => range.end - range.start, count, splitSize)
        : pieces.map((piece) => [piece]);
      return mapConcurrently(groups, async (group) => {
        const [{ file, range }] = group;
        const fileSystem = await context.fileSystem(file.status.path);
        const located = range.start < range.end && fileSystem.locations?.(file.status, range);
        return { pieces: group, hosts: (await located) || [], plan };
      });
    },

    async *read({ pieces, plan }, context) {
      for (const { file, range } of pieces) {
        const input = open(file, context);
        context.reading(input.path);
        try {
          yield* reader.read(input, range, context, plan);
        } catch (error) {
          throw input.explain(error);
        }
      }
    },

    preferredLocations: (split) => split.hosts,
  };
  return format;
}

function checked(
  options: FileReadOptions & TextDecodeOptions,
  reader: Pick<FileReader<unknown>, 'name' | 'optionNames' | 'decompress'>,
) {
  const { name, optionNames = [], decompress } = reader;
  const shared = ['minPartitions', 'splitSize', 'recursive', ...(decompress ? DECODE_OPTIONS : [])];
  checkOptions(name, options, [...new Set([...optionNames, ...shared])]);
  const { minPartitions, splitSize, recursive = false } = options;
  if (minPartitions !== undefined) checkInteger('minPartitions', minPartitions, 1);
  checkFlags({ recursive });
  if (decompress) checkDecodeOptions(options);
  return {
    minPartitions,
    recursive,
    splitSize: splitSize === undefined ? undefined : parseSize('splitSize', splitSize),
    compression: decompress ? checkCompression(name, options.compression) : undefined,
  };
}

function tooManySplits(name: string): FiresteelError {
  return new FiresteelError(
    'ERR_LIMIT',
    `${name} would make more than ${MAX_SPLITS} partitions. Raise splitSize or lower minPartitions.`,
  );
}
