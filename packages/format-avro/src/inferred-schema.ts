import { inferType, preview } from '@firesteel/core/internal/formats';
import { FiresteelError, type FieldType } from '@firesteel/core/plugin';

const SCALARS: Record<string, unknown> = {
  int64: 'long',
  // Values from 2^63 up then fail, with their field.
  uint64: 'long',
  binary: 'bytes',
  'timestamp-micros': { type: 'long', logicalType: 'timestamp-micros' },
  'timestamp-nanos': { type: 'long', logicalType: 'timestamp-nanos' },
};

/** A schema for these records, in which every field, item and map value may be null. */
export function inferSchema(sample: unknown[]): unknown {
  let records = 0;
  const nullable = (type: FieldType): unknown[] => ['null', convert(type)];

  function convert(type: FieldType): unknown {
    if (typeof type === 'string') return SCALARS[type] ?? type;
    if ('required' in type) return convert(type.required);
    if ('list' in type) return { type: 'array', items: nullable(type.list) };
    if ('map' in type) return { type: 'map', values: nullable(type.map[1]) };
    return {
      type: 'record',
      // Spark's name for the outermost record.
      name: records++ === 0 ? 'topLevelRecord' : `record${records}`,
      fields: Object.entries(type.struct).map(([name, field]) => ({
        name: checkName(name),
        type: nullable(field),
        default: null,
      })),
    };
  }

  if (sample.length === 0) return convert({ struct: {} });
  const type = inferType(sample);
  return sample.some((record) => record == null) ? nullable(type) : convert(type);
}

function checkName(name: string): string {
  if (/^[A-Za-z_]\w*$/.test(name)) return name;
  throw new FiresteelError(
    'ERR_BAD_INPUT',
    `Avro cannot have a field named ${preview(name)}: a name has ASCII letters, digits ` +
      'and _, and starts with no digit. Rename the field, or put such keys in a Map.',
  );
}
