import type { ValueMaker } from '@firesteel/core/internal/formats';
import { BinaryInput } from './binary-input.js';
import type { Logical, Type } from './schema.js';

export type Decode = (input: BinaryInput) => unknown;

/**
 * Reads a value that was written as `writer` and gives it as `reader`, which it matches. What was
 * stored is the writer's to say, so its unit and scale hold wherever it states them.
 */
export function scalarDecoder(writer: Type, reader: Type, values: ValueMaker): Decode {
  const logical = reader.logical && (writer.logical ?? reader.logical);
  if (writer.kind === 'null') return () => null;
  if (writer.kind === 'boolean') return (input) => input.boolean();
  if (writer.kind === 'float') return (input) => input.bytes.readFloatLE(input.advance(4));
  if (writer.kind === 'double') return (input) => input.bytes.readDoubleLE(input.advance(8));
  if (writer.kind === 'int' || writer.kind === 'long') {
    return integerDecoder(writer.kind, reader.kind, logical, values);
  }

  const size = writer.kind === 'fixed' ? writer.size : undefined;
  if (reader.kind === 'string') {
    return (input) => values.text(input.bytes, input.advance(input.int()), input.offset);
  }
  const view = (input: BinaryInput): Buffer =>
    input.bytes.subarray(input.advance(size ?? input.int()), input.offset);
  switch (logical?.name) {
    case 'decimal':
      return (input) => values.decimal(view(input), logical.scale);
    case 'big-decimal':
      return (input) => {
        const inner = new BinaryInput(view(input));
        const unscaled = view(inner);
        return values.decimal(unscaled, inner.int());
      };
    case 'uuid':
      return (input) => values.uuid(view(input), 0);
    case 'duration':
      return (input) => values.duration(view(input), 0);
    default:
      return (input) => Buffer.from(view(input));
  }
}

function integerDecoder(
  stored: 'int' | 'long',
  wanted: Type['kind'],
  logical: Logical | undefined,
  values: ValueMaker,
): Decode {
  const read = (input: BinaryInput): number | bigint =>
    stored === 'int' ? input.int() : input.long();
  if (logical?.name === 'date') return (input) => values.date(input.int());
  if (logical?.name === 'time') return (input) => values.time(read(input), logical.unit);
  if (logical?.name === 'timestamp') return (input) => values.timestamp(read(input), logical.unit);
  if (wanted === 'int') return (input) => input.int();
  if (wanted === 'long') return (input) => values.long(read(input));
  // Avro's promotions round, and the reader's schema asks for that.
  if (wanted === 'float') return (input) => Math.fround(Number(read(input)));
  return (input) => Number(read(input));
}
