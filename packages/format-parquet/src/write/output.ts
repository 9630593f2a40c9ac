import {
  checkChoice,
  checkInteger,
  explainMisfit,
  fit,
  inferType,
  Misfit,
  sampleRecords,
  schemaAdvice,
} from '@firesteel/core/internal/formats';
import {
  fileOutputFormat,
  type OutputFormat,
  type ParquetWriteOptions,
  type RecordSchema,
} from '@firesteel/core/plugin';
import * as standard from './file-writer.js';
import { layoutOf } from './layout.js';
import * as parquetjs from './parquetjs-engine.js';

const SAVE = 'saveAsParquetFile';

export function output(path: string, options: ParquetWriteOptions): OutputFormat<unknown> {
  const codecs = Object.keys(standard.CODECS) as (keyof typeof standard.CODECS)[];
  const compression = checkChoice('compression', options.compression, codecs);
  const lite = checkChoice('engine', options.engine, ['default', 'parquetjs-lite']) !== 'default';
  const { rowGroupSize } = options;
  if (rowGroupSize !== undefined) checkInteger('rowGroupSize', rowGroupSize, 1);
  const advice = schemaAdvice(options);
  const settingsFor = (schema: RecordSchema): standard.WriteSettings => ({
    fields: layoutOf(schema),
    compression,
    rowGroupSize,
  });

  return fileOutputFormat<unknown, RecordSchema>(path, options, {
    name: SAVE,
    optionNames: ['schema', 'compression', 'rowGroupSize', 'engine', 'sampleSize'],
    extension: '.parquet',
    async plan(context) {
      const sample = options.schema === undefined ? await sampleRecords(context, options) : [];
      try {
        const schema = options.schema ?? inferSchema(sample);
        // What cannot be written fails here, before any task starts.
        const settings = settingsFor(schema);
        if (lite) parquetjs.openEngine(settings);
        return schema;
      } catch (error) {
        throw explainMisfit(SAVE, error, advice);
      }
    },
    async *encode(batches, schema) {
      try {
        yield* (lite ? parquetjs : standard).writeFile(batches, settingsFor(schema));
      } catch (error) {
        throw explainMisfit(SAVE, error, advice);
      }
    },
  });
}

function inferSchema(sample: unknown[]): RecordSchema {
  for (const record of sample) {
    if (fit.isRecord(record)) continue;
    const why = 'is not an object with named fields: map each record to one, such as { value }';
    throw explainMisfit(SAVE, new Misfit(record, why));
  }
  return sample.length > 0 ? (inferType(sample) as { struct: RecordSchema }).struct : {};
}
