import { fit, Misfit } from '@firesteel/core/internal/formats';
import { BinaryOutput } from './binary-output.js';
import type { Type } from './schema.js';

export type Encode = (output: BinaryOutput, value: unknown) => void;

/** Takes a value as a schema writes a default: raw, with bytes as text. */
export function defaultEncoder(type: Type): Encode {
  const encode = scalarEncoder({ ...type, logical: undefined });
  return (output, json) => {
    const binary = typeof json === 'string' && (type.kind === 'bytes' || type.kind === 'fixed');
    const float = typeof json === 'number' && type.kind === 'float';
    encode(output, binary ? Buffer.from(json, 'latin1') : float ? Math.fround(json) : json);
  };
}

const DURATION = new Map(['months', 'days', 'milliseconds'].map((name, index) => [name, index]));

export function scalarEncoder(type: Type): Encode {
  const { logical } = type;
  const size = type.kind === 'fixed' ? type.size : undefined;
  const put = (output: BinaryOutput, bytes: Uint8Array): void =>
    size === undefined ? output.sizedBytes(bytes) : output.bytes(bytes);
  switch (logical?.name) {
    case 'date':
      return (output, value) => output.int(fit.date(value));
    case 'time':
      return (output, value) => output.long(fit.time(value, logical.unit));
    case 'timestamp':
      return (output, value) => output.long(fit.timestamp(value, logical.unit));
    case 'decimal':
      return (output, value) =>
        put(output, fit.decimalBytes(fit.decimal(value, logical.precision, logical.scale), size));
    case 'big-decimal':
      return (output, value) => {
        const [, fraction = '', exponent = 0] = /(?:\.(\d*))?(?:e(.{1,5}))?$/i.exec(String(value))!;
        const scale = Math.max(0, fraction.length - Number(exponent) || 0);
        const inner = new BinaryOutput();
        inner.sizedBytes(fit.decimalBytes(fit.decimal(value, Infinity, scale)));
        inner.int(scale);
        put(output, inner.take());
      };
    case 'uuid':
      return (output, value) => {
        const bytes = fit.uuid(value);
        return size ? output.bytes(bytes) : output.string(value as string);
      };
    case 'duration':
      return (output, value) => {
        for (const part of fit.fields(value, DURATION)) {
          const offset = output.reserve(4);
          output.buffer.writeUInt32LE(fit.integer(part, 32, false), offset);
        }
      };
  }
  switch (type.kind) {
    case 'null':
      return (_, value) => {
        if (value != null) throw new Misfit(value, 'is not null');
      };
    case 'boolean':
      return (output, value) => output.byte(fit.boolean(value) ? 1 : 0);
    case 'int':
      return (output, value) => output.int(fit.integer(value, 32));
    case 'long':
      return (output, value) => output.long(fit.long(value));
    case 'float':
      return (output, value) => output.float(fit.float(value));
    case 'double':
      return (output, value) => output.double(fit.double(value));
    case 'string':
      return (output, value) => output.string(fit.string(value));
    default:
      return (output, value) => put(output, fit.bytes(value, size));
  }
}
