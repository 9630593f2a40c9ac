import {
  checkChoice,
  explainMisfit,
  sampleRecords,
  ValueMaker,
} from '@firesteel/core/internal/formats';
import {
  fileInputFormat,
  fileOutputFormat,
  FiresteelError,
  type InputFormat,
  type OutputFormat,
  type Paths,
  type SequenceFileReadOptions,
  type SequenceFileWriteOptions,
} from '@firesteel/core/plugin';
import type { Header } from './header.js';
import { readRange } from './reader.js';
import { inferClass, Writables } from './writables.js';
import { asPair, writeFile } from './writer.js';

const SAVE = 'saveAsSequenceFile';
const ADVICE = 'The options keyClass, valueClass and writables say how pairs are stored.';

export function input(paths: Paths, options: SequenceFileReadOptions): InputFormat<unknown> {
  ValueMaker.check(options);
  return fileInputFormat(paths, options, {
    name: 'sequenceFile',
    optionNames: ['int64', 'invalidBytes', 'writables'],
    read: (file, range) => readRange(file, range, options),
  });
}

export function output(path: string, options: SequenceFileWriteOptions): OutputFormat<unknown> {
  const codecs = ['none', 'deflate', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
  const compression = checkChoice('compression', options.compression, codecs);
  const type = checkChoice('compressionType', options.compressionType, ['block', 'record']);
  if (options.compressionType && options.compression === undefined) {
    const message = "compressionType needs a codec, such as { compression: 'deflate' }.";
    throw new FiresteelError('ERR_BAD_ARGUMENT', message);
  }
  const codec = compression === 'none' ? undefined : compression;

  return fileOutputFormat<unknown, Omit<Header, 'sync'>>(path, options, {
    name: SAVE,
    optionNames: [
      'keyClass',
      'valueClass',
      'writables',
      'compression',
      'compressionType',
      'sampleSize',
    ],
    async plan(context) {
      const writables = new Writables(options.writables);
      const given = [options.keyClass, options.valueClass];
      const sample = given.includes(undefined) ? await sampleRecords(context, options) : [];
      try {
        const [keyClass, valueClass] = given.map((name, side) =>
          writables.fullName(name ?? inferClass(sample.map((record) => asPair(record)[side]))),
        );
        // An unknown class fails here, before any task starts.
        for (const name of [keyClass, valueClass]) writables.writer(name);
        return { keyClass, valueClass, codec, blocks: codec !== undefined && type === 'block' };
      } catch (error) {
        throw explainMisfit(SAVE, error, ADVICE);
      }
    },
    async *encode(batches, layout) {
      try {
        yield* writeFile(batches, layout, new Writables(options.writables));
      } catch (error) {
        throw explainMisfit(SAVE, error, ADVICE);
      }
    },
  });
}
