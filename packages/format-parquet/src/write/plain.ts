import { fit, type ByteSink } from '@firesteel/core/internal/formats';
import type { ColumnType, Physical } from './column-types.js';

type Put = (sink: ByteSink, value: Physical) => void;

/** The PLAIN encoding of one value. Booleans, which share bytes, are the column writer's. */
export function plainWriter({ type, type_length }: ColumnType['element']): Put {
  switch (type) {
    case 'INT32':
      return (sink, value) => {
        const offset = sink.reserve(4);
        sink.buffer.writeInt32LE(Number(value) | 0, offset);
      };
    case 'INT64':
      return (sink, value) => {
        const offset = sink.reserve(8);
        sink.buffer.writeBigInt64LE(BigInt.asIntN(64, value as bigint), offset);
      };
    case 'FLOAT':
      return (sink, value) => {
        const offset = sink.reserve(4);
        sink.buffer.writeFloatLE(value as number, offset);
      };
    case 'DOUBLE':
      return (sink, value) => {
        const offset = sink.reserve(8);
        sink.buffer.writeDoubleLE(value as number, offset);
      };
    case 'FIXED_LEN_BYTE_ARRAY':
      return (sink, value) =>
        sink.bytes(
          typeof value === 'bigint' ? fit.decimalBytes(value, type_length) : (value as Uint8Array),
        );
    default:
      return (sink, value) => {
        const size = Buffer.byteLength(value as string | Uint8Array);
        const offset = sink.reserve(4);
        sink.buffer.writeUInt32LE(size, offset);
        if (typeof value === 'string') sink.text(value, size);
        else sink.bytes(value as Uint8Array);
      };
  }
}
