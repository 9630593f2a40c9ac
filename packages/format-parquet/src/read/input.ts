import {
  badArgument,
  checkFlags,
  VALUE_OPTIONS,
  ValueMaker,
} from '@firesteel/core/internal/formats';
import {
  fileInputFormat,
  type ByteRange,
  type InputFile,
  type InputFormat,
  type ParquetReadOptions,
  type Paths,
} from '@firesteel/core/plugin';
import { compileTest, conditionsOf } from './filter.js';
import { readFooter } from './footer.js';
import { findPartitions, partitionType, partitionValue, type Partition } from './partitions.js';
import { RowReader } from './rows.js';
import { Scan } from './scan.js';

/** Some of a file's row groups, by index; or all of them. */
interface GroupRange extends ByteRange {
  readonly groups?: readonly number[];
}

export function input(paths: Paths, options: ParquetReadOptions): InputFormat<unknown> {
  ValueMaker.check(options);
  const conditions = new Map(conditionsOf(options.filter));
  const { columns = [], binaryAsString, inferPartitionTypes = true } = options;
  checkFlags({ binaryAsString, inferPartitionTypes });
  if (!Array.isArray(columns) || columns.some((name) => typeof name !== 'string')) {
    throw badArgument('The option columns', 'an array of names', columns);
  }
  const scanOf = async (file: InputFile, partitions: Partition[]): Promise<Scan> =>
    new Scan(await readFooter(file, binaryAsString), partitions, options);
  const directoryPasses = (file: InputFile, partition: Partition): boolean => {
    const condition = conditions.get(partition.name);
    if (!condition) return true;
    const test = compileTest(partition.name, condition, partitionType(partition));
    return test.passes(partitionValue(partition, file, new ValueMaker({})));
  };

  return fileInputFormat<unknown, Partition[], GroupRange>(paths, options, {
    name: 'parquetFile',
    optionNames: [...VALUE_OPTIONS, 'columns', 'filter', 'binaryAsString', 'inferPartitionTypes'],
    partitionDirectories: true,
    plan: (files) => findPartitions(files, inferPartitionTypes),
    async cut(file, ranges, _, partitions) {
      if (!partitions.every((partition) => directoryPasses(file, partition))) return [];
      // The driver opens only files that are to be split, so many small ones cost it nothing.
      return ranges.length > 1 ? byRowGroup(await scanOf(file, partitions), ranges) : ranges;
    },
    async *read(file, range, context, partitions) {
      const scan = await scanOf(file, partitions);
      const { rowGroups } = scan.footer;
      const reader = new RowReader(file, scan, new ValueMaker(options, context));
      for (const group of range.groups?.map((index) => rowGroups[index]) ?? rowGroups) {
        if (scan.needs(group)) yield* reader.read(group);
      }
    },
  });
}

/** Deals the row groups that are needed to the ranges, in order, and evenly by their rows. */
function byRowGroup(scan: Scan, ranges: readonly ByteRange[]): GroupRange[] {
  const { rowGroups } = scan.footer;
  const total = rowGroups.reduce((sum, group) => sum + group.rows, 0);
  const dealt = ranges.map((range) => ({ ...range, groups: [] as number[] }));
  let before = 0;
  let last = -1;
  rowGroups.forEach((group, index) => {
    const even = Math.floor(((before + group.rows / 2) / total) * ranges.length);
    // While there are ranges to spare, each group gets its own.
    const spare = ranges.length - (rowGroups.length - index);
    last = rowGroups.length <= ranges.length ? Math.min(Math.max(even, last + 1), spare) : even;
    before += group.rows;
    if (scan.needs(group)) dealt[last].groups.push(index);
  });
  return dealt.filter((range) => range.groups.length > 0);
}
