import { fit, Misfit, type TimeUnit } from '@firesteel/core/internal/formats';
import type { SchemaElement } from 'hyparquet';

/** A value as its column stores and orders it. A wide decimal is its unscaled integer. */
export type Physical = boolean | number | bigint | string | Uint8Array;

export interface ColumnType {
  readonly element: Omit<SchemaElement, 'name'>;
  /** Throws `Misfit` for a value that the column would round. */
  readonly store: (value: unknown) => Physical;
}

/** The most digits that Spark and Arrow's 128-bit decimals hold is 38; Arrow's widest hold this. */
const MAX_PRECISION = 76;

/** `undefined` if there is no type of this name. */
export function columnType(name: string): ColumnType | undefined {
  switch (name) {
    case 'boolean':
      return { element: { type: 'BOOLEAN' }, store: fit.boolean };
    case 'float':
      return { element: { type: 'FLOAT' }, store: fit.float };
    case 'double':
      return { element: { type: 'DOUBLE' }, store: fit.double };
    case 'binary':
      return { element: { type: 'BYTE_ARRAY' }, store: (value) => fit.bytes(value) };
    case 'string':
      return {
        element: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
        store: fit.string,
      };
    case 'json':
      return {
        element: { type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } },
        store: jsonText,
      };
    case 'uuid':
      return {
        element: { type: 'FIXED_LEN_BYTE_ARRAY', type_length: 16, logical_type: { type: 'UUID' } },
        store: fit.uuid,
      };
    case 'date':
      return {
        element: { type: 'INT32', converted_type: 'DATE', logical_type: { type: 'DATE' } },
        store: fit.date,
      };
    case 'timestamp':
      return temporal('timestamp', 'micros');
  }
  let match;
  if ((match = /^(u?)int(8|16|32|64)$/.exec(name))) return integer(Number(match[2]), !match[1]);
  if ((match = /^decimal\((\d+), ?(\d+)\)$/.exec(name))) return decimal(+match[1], +match[2]);
  if ((match = /^(time|timestamp|local-timestamp)-(millis|micros|nanos)$/.exec(name))) {
    return temporal(match[1], match[2] as TimeUnit);
  }
  if ((match = /^fixed\(([1-9]\d{0,7})\)$/.exec(name))) {
    const length = Number(match[1]);
    return {
      element: { type: 'FIXED_LEN_BYTE_ARRAY', type_length: length },
      store: (value) => fit.bytes(value, length),
    };
  }
  return undefined;
}

/** With the older annotation alone: hyparquet-writer gives the newer one a wrong Thrift type. */
function integer(bits: number, signed: boolean): ColumnType {
  const plain = signed && bits >= 32;
  return {
    element: {
      type: bits === 64 ? 'INT64' : 'INT32',
      converted_type: plain ? undefined : (`${signed ? '' : 'U'}INT_${bits}` as 'INT_8'),
    },
    store: (value) =>
      bits === 64 ? fit.long(value, signed) : fit.integer(value, bits as 8, signed),
  };
}

function decimal(precision: number, scale: number): ColumnType | undefined {
  if (precision < 1 || precision > MAX_PRECISION || scale > precision) return undefined;
  const wide = precision > 18;
  return {
    element: {
      type: wide ? 'FIXED_LEN_BYTE_ARRAY' : precision > 9 ? 'INT64' : 'INT32',
      type_length: wide ? Math.ceil((precision * Math.log2(10) + 1) / 8) : undefined,
      converted_type: 'DECIMAL',
      logical_type: { type: 'DECIMAL', precision, scale },
      precision,
      scale,
    },
    store: (value) => fit.decimal(value, precision, scale),
  };
}

function temporal(kind: string, unit: TimeUnit): ColumnType {
  const upper = unit.toUpperCase() as 'MILLIS' | 'MICROS' | 'NANOS';
  const isAdjustedToUTC = kind === 'timestamp';
  const narrow = kind === 'time' && unit === 'millis';
  return {
    element: {
      type: narrow ? 'INT32' : 'INT64',
      converted_type: isAdjustedToUTC && upper !== 'NANOS' ? `TIMESTAMP_${upper}` : undefined,
      logical_type: { type: kind === 'time' ? 'TIME' : 'TIMESTAMP', isAdjustedToUTC, unit: upper },
    },
    store: (value) =>
      narrow
        ? Number(fit.time(value, unit))
        : (kind === 'time' ? fit.time : fit.timestamp)(value, unit),
  };
}

function jsonText(value: unknown): string {
  const text = fit.string(value);
  try {
    JSON.parse(text);
    return text;
  } catch {
    throw new Misfit(value, 'is not JSON text');
  }
}
