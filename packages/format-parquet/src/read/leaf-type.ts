import type { TimeUnit } from '@firesteel/core/internal/formats';
import type { ParquetType } from 'hyparquet';
import { ConvertedTypes, ParquetTypes } from 'hyparquet/src/constants.js';
import { malformed, stated } from './faults.js';
import type { Struct } from './thrift.js';

/** What a column's bytes stand for. */
export type Meaning =
  | { readonly is: 'raw' | 'unsigned' | 'text' | 'uuid' | 'float16' | 'date' | 'duration' }
  | { readonly is: 'decimal'; readonly scale: number }
  | { readonly is: 'time' | 'timestamp'; readonly unit: TimeUnit }
  /** An annotation that we do not know. As the format asks, values are raw and bounds unused. */
  | { readonly is: 'opaque' };

export interface LeafType {
  readonly physical: ParquetType;
  /** The bytes in each value. 0 for booleans, and where each value states its length. */
  readonly width: number;
  readonly meaning: Meaning;
}

const WIDTHS = { BOOLEAN: 0, INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8, BYTE_ARRAY: 0 };

/** From a `SchemaElement`. */
export function leafType(element: Struct, binaryAsString: boolean): LeafType {
  const physical = ParquetTypes[stated(element[1], "a column's type", ParquetTypes.length - 1)];
  const width =
    physical === 'FIXED_LEN_BYTE_ARRAY' ? stated(element[2], 'a fixed length') : WIDTHS[physical];
  if (physical === 'FIXED_LEN_BYTE_ARRAY' && width === 0) throw malformed('a fixed length is 0');
  if (physical === 'INT96') return { physical, width, meaning: { is: 'timestamp', unit: 'nanos' } };

  const logical: Struct | undefined = element[10];
  // Number 11 marks a column of nulls.
  const unknown = logical && !logical[11];
  const meaning = logicalMeaning(logical ?? []) ??
    convertedMeaning(element) ?? {
      is: unknown ? 'opaque' : binaryAsString && physical === 'BYTE_ARRAY' ? 'text' : 'raw',
    };
  return {
    physical,
    width,
    meaning: canHold(physical, width, meaning) ? meaning : { is: 'opaque' },
  };
}

function logicalMeaning(logical: Struct): Meaning | undefined {
  // STRING, ENUM and JSON.
  if (logical[1] || logical[4] || logical[12]) return { is: 'text' };
  if (logical[5]) return { is: 'decimal', scale: stated(logical[5][1], "a decimal's scale") };
  if (logical[6]) return { is: 'date' };
  if (logical[7] || logical[8]) {
    const units: Struct = (logical[7] ?? logical[8])[2] ?? [];
    const unit = (['millis', 'micros', 'nanos'] as const).find((_, index) => units[index + 1]);
    if (!unit) return { is: 'opaque' };
    return { is: logical[7] ? 'time' : 'timestamp', unit };
  }
  if (logical[10]) return { is: logical[10][2] === false ? 'unsigned' : 'raw' };
  if (logical[14]) return { is: 'uuid' };
  if (logical[15]) return { is: 'float16' };
  return undefined;
}

/** The annotation of files from before 2018. */
function convertedMeaning(element: Struct): Meaning | undefined {
  const name: string = ConvertedTypes[element[6]] ?? '';
  if (name === 'UTF8' || name === 'ENUM' || name === 'JSON') return { is: 'text' };
  if (name === 'DECIMAL') return { is: 'decimal', scale: stated(element[7] ?? 0, 'a scale') };
  if (name === 'DATE') return { is: 'date' };
  if (name === 'INTERVAL') return { is: 'duration' };
  if (name.startsWith('UINT_')) return { is: 'unsigned' };
  if (!name.startsWith('TIME')) return undefined;
  const unit = name.endsWith('MILLIS') ? 'millis' : 'micros';
  return { is: name.startsWith('TIMESTAMP') ? 'timestamp' : 'time', unit };
}

function canHold(physical: ParquetType, width: number, { is }: Meaning): boolean {
  const integer = physical === 'INT32' || physical === 'INT64';
  const bytes = physical.endsWith('BYTE_ARRAY');
  return {
    raw: true,
    opaque: true,
    unsigned: integer,
    time: integer,
    date: physical === 'INT32',
    timestamp: physical === 'INT64' || (bytes && width === 12),
    decimal: integer || bytes,
    text: bytes,
    uuid: bytes && width === 16,
    duration: bytes && width === 12,
    float16: bytes && width === 2,
  }[is];
}
