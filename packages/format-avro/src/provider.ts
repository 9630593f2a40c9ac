import {
  checkChoice,
  explainMisfit,
  sampleRecords,
  schemaAdvice,
  VALUE_OPTIONS,
  ValueMaker,
} from '@firesteel/core/internal/formats';
import {
  fileInputFormat,
  fileOutputFormat,
  FiresteelError,
  type AvroReadOptions,
  type AvroWriteOptions,
  type InputFormat,
  type OutputFormat,
  type Paths,
} from '@firesteel/core/plugin';
import { readRange, writeFile } from './container.js';
import { inferSchema } from './inferred-schema.js';
import { parseSchema, schemaJson } from './schema.js';

const SAVE = 'saveAsAvroFile';
const TUPLE_ADVICE =
  'The items of an array share one type: map each pair to an object, such as { key, value }.';
const CODECS = { deflate: 'deflate', none: 'null', snappy: 'snappy', zstd: 'zstandard' };

export function input(paths: Paths, options: AvroReadOptions): InputFormat<unknown> {
  ValueMaker.check(options);
  const readerSchema = options.readerSchema && schemaJson(options.readerSchema);
  const readerType = readerSchema === undefined ? undefined : parseSchema(readerSchema);
  return fileInputFormat(paths, options, {
    name: 'avroFile',
    optionNames: [...VALUE_OPTIONS, 'readerSchema'],
    async plan() {
      if (readerType) await validate('readerSchema', readerSchema);
    },
    read: (file, range, context) =>
      readRange(file, range, new ValueMaker(options, context), readerType),
  });
}

export function output(path: string, options: AvroWriteOptions): OutputFormat<unknown> {
  const choices = Object.keys(CODECS) as (keyof typeof CODECS)[];
  const codec = CODECS[checkChoice('compression', options.compression, choices)];
  const advice = schemaAdvice(options);

  return fileOutputFormat<unknown, string>(path, options, {
    name: SAVE,
    optionNames: ['schema', 'compression', 'sampleSize'],
    extension: '.avro',
    async plan(context) {
      if (options.schema !== undefined) return validate('schema', schemaJson(options.schema));
      const sample = await sampleRecords(context, options);
      try {
        return JSON.stringify(inferSchema(sample));
      } catch (error) {
        throw explainMisfit(SAVE, error, Array.isArray(sample[0]) ? TUPLE_ADVICE : advice);
      }
    },
    async *encode(batches, schema) {
      try {
        yield* writeFile(batches, schema, codec);
      } catch (error) {
        throw explainMisfit(SAVE, error, advice);
      }
    },
  });
}

/**
 * Holds a user's schema to the whole specification (names, defaults, unions), so that every reader
 * can open what we write, and gives its text. avsc compiles code from names, so it never sees a
 * schema that came from a file.
 */
async function validate(option: string, schema: unknown): Promise<string> {
  const { default: avsc } = await import('avsc');
  try {
    const text = JSON.stringify(schema);
    avsc.Type.forSchema(JSON.parse(text), { wrapUnions: true, noAnonymousTypes: true });
    return text;
  } catch (cause) {
    const message = `The option ${option} is not a valid Avro schema: ${(cause as Error).message}.`;
    throw new FiresteelError('ERR_BAD_ARGUMENT', message, { cause });
  }
}
