import { checkInteger } from '../../options.js';
import { nanosecondsOf } from '../../precise-date.js';
import type { SaveContext } from '../formats.js';
import type { FieldType, InferenceOptions } from '../options/typed-values.js';
import { isList, isRecord } from './fit.js';
import { parseInstant } from './instants.js';
import { Misfit, within } from './misfit.js';

/** Enough to meet most optional fields, and few enough to bring to the driver. */
const SAMPLE_SIZE = 1000;
/** Deeper than real records, so in practice this stops a cycle. */
const MAX_DEPTH = 32;

export function sampleRecords<T>(context: SaveContext<T>, options: InferenceOptions): Promise<T[]> {
  return context.take(checkInteger('sampleSize', options.sampleSize ?? SAMPLE_SIZE, 1));
}

/** What to do about a record that does not fit. */
export function schemaAdvice(options: InferenceOptions & { schema?: unknown }): string {
  if (options.schema !== undefined) return 'Change the record, or the option schema.';
  return (
    `Types are inferred from the first ${options.sampleSize ?? SAMPLE_SIZE} records: ` +
    'give the option schema, or a larger sampleSize.'
  );
}

/**
 * The type that holds all these values, or a `Misfit`. A number is always a double: were the type
 * to follow the sample, a later 1.5 would fail, and two days' files would not agree. Where there
 * are only nulls, it is a string.
 */
export function inferType(values: readonly unknown[], depth = 0): FieldType {
  const present = values.filter((value) => value != null);
  if (present.length === 0) return 'string';
  const kinds = present.map(kindOf);
  const odd = kinds.findIndex((kind) => kind !== kinds[0]);
  if (odd >= 0) throw new Misfit(present[odd], `is not of the type of the others (${kinds[0]})`);
  if (depth > MAX_DEPTH) throw new Misfit(present[0], `is nested more than ${MAX_DEPTH} deep`);
  // Each object is entered once, or a cycle with two branches would double the work at each level.
  const distinct = [...new Set(present)];
  const inner = (items: unknown[]): FieldType => inferType(items, depth + 1);

  switch (kinds[0]) {
    case 'list':
      return { list: inner(distinct.flatMap((list) => Array.from(list as unknown[]))) };
    case 'map': {
      const maps = distinct as Map<unknown, unknown>[];
      const keys = maps.flatMap((map) => [...map.keys()]);
      return { map: [inner(keys), inner(maps.flatMap((map) => [...map.values()]))] };
    }
    case 'struct':
      return { struct: Object.fromEntries(inferFields(distinct as object[], inner)) };
    case 'timestamp': {
      const fine = present.some((date) => nanosecondsOf(date as Date) % 1000 !== 0);
      return fine ? 'timestamp-nanos' : 'timestamp-micros';
    }
    case 'int64':
      return present.some((value) => (value as bigint) >= 2n ** 63n) ? 'uint64' : 'int64';
    default:
      return kinds[0];
  }
}

function inferFields(
  records: object[],
  infer: (values: unknown[]) => FieldType,
): [string, FieldType][] {
  const columns = new Map<string, unknown[]>();
  for (const record of records) {
    for (const [name, value] of Object.entries(record)) {
      const column = columns.get(name);
      if (column) column.push(value);
      else columns.set(name, [value]);
    }
  }
  return [...columns].map(([name, values]) => {
    try {
      return [name, infer(values)];
    } catch (error) {
      throw within(name, error);
    }
  });
}

function kindOf(value: unknown) {
  if (typeof value === 'number') return 'double';
  if (typeof value === 'bigint') return 'int64';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'string') return isBeyondDate(value) ? 'timestamp' : 'string';
  if (value instanceof Date) return 'timestamp';
  if (value instanceof Uint8Array) return 'binary';
  if (value instanceof Map) return 'map';
  if (isList(value)) return 'list';
  if (isRecord(value)) return 'struct';
  throw new Misfit(value, 'no type of this format holds');
}

/** Readers give such an instant as text, among the Dates of its column. */
function isBeyondDate(text: string): boolean {
  return text.endsWith('Z') && parseInstant(text) !== undefined && Number.isNaN(Date.parse(text));
}
