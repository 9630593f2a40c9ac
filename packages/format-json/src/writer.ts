import { checkChoice, encodeRecords } from '@firesteel/core/internal/formats';
import {
  fileOutputFormat,
  type JsonWriteOptions,
  type OutputFormat,
  toJson,
} from '@firesteel/core/plugin';

export function jsonOutput(path: string, options: JsonWriteOptions = {}): OutputFormat<unknown> {
  const layout = checkChoice('layout', options?.layout, ['lines', 'array']);
  return fileOutputFormat<unknown>(path, options, {
    name: 'saveAsJsonFile',
    optionNames: ['layout'],
    // Only the name tells a part with one record that is an array from a file that is one array.
    extension: layout === 'lines' ? '.jsonl' : '.json',
    compress: true,
    async *encode(batches, _plan, context) {
      const warn = (message: string): void => context.warn(message);
      if (layout === 'lines')
        return yield* encodeRecords(batches, (record) => `${toJson(record, warn)}\n`);
      let count = 0;
      yield Buffer.from('[');
      yield* encodeRecords(
        batches,
        (record) => `${count++ > 0 ? ',' : ''}\n${toJson(record, warn)}`,
      );
      yield Buffer.from('\n]\n');
    },
  });
}
