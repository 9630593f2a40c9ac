import { fit, Misfit, within } from '@firesteel/core/internal/formats';
import { MAX_DEPTH, tooDeep } from './binary-input.js';
import { BinaryOutput } from './binary-output.js';
import { defaultEncoder, scalarEncoder, type Encode } from './scalar-encoders.js';
import { describe, type Field, type RecordType, type Type } from './schema.js';

/** Builds encoders. Each throws `Misfit` for a value that its type would drop or round. */
export class Encoders {
  readonly #records = new Map<RecordType, Encode>();

  /** @param json takes values as a schema writes its defaults. */
  constructor(private readonly json = false) {}

  for(type: Type): Encode {
    switch (type.kind) {
      case 'record':
        return this.#records.get(type) ?? this.#record(type);
      case 'union':
        return this.#union(type.branches);
      case 'array':
        return arrayEncoder(this.for(type.items));
      case 'map':
        return mapEncoder(this.for(type.items));
      case 'enum':
        return enumEncoder(type.symbols);
      default:
        return this.json ? defaultEncoder(type) : scalarEncoder(type);
    }
  }

  #record(type: RecordType): Encode {
    const positions = new Map(type.fields.map((field, position) => [field.name, position]));
    const encode: Encode = (output, record) => {
      if (++output.depth > MAX_DEPTH) throw tooDeep();
      const values = fit.fields(record, positions);
      let at = 0;
      try {
        for (; at < fields.length; at++) fields[at](output, values[at]);
      } catch (error) {
        throw within(type.fields[at].name, error);
      }
      output.depth--;
    };
    this.#records.set(type, encode);
    const fields = type.fields.map((field) => this.#field(field));
    return encode;
  }

  #field({ type, default: json }: Field): Encode {
    const encode = this.for(type);
    if (json === undefined) return encode;
    let fallback: Buffer | undefined;
    return (output, value) =>
      value === undefined
        ? output.bytes((fallback ??= encodeDefault(type, json)))
        : encode(output, value);
  }

  /** A value goes to the first branch that holds it, among those that read back as its own type. */
  #union(types: Type[]): Encode {
    const branches = types.map((type, index) => ({ type, index, encode: this.for(type) }));
    const nullIndex = types.findIndex((type) => type.kind === 'null');
    const others = branches.filter(({ index }) => index !== nullIndex);
    return (output, value) => {
      if (value == null && nullIndex >= 0) return output.int(nullIndex);
      if (others.length === 1) {
        output.int(others[0].index);
        return others[0].encode(output, value);
      }
      const { length, depth } = output;
      for (const natural of [true, false]) {
        for (const { type, index, encode } of others) {
          if ((this.json || readsBackAs(type, value)) !== natural) continue;
          try {
            output.int(index);
            return encode(output, value);
          } catch (error) {
            if (!(error instanceof Misfit)) throw error;
            Object.assign(output, { length, depth });
          }
        }
      }
      throw new Misfit(value, `fits no branch of ${describe({ kind: 'union', branches: types })}`);
    };
  }
}

export function encodeDefault(type: Type, json: unknown): Buffer {
  const output = new BinaryOutput();
  new Encoders(true).for(type)(output, json);
  return output.take();
}

function readsBackAs({ kind, logical }: Type, value: unknown): boolean {
  if (logical?.name === 'date' || logical?.name === 'timestamp') return value instanceof Date;
  if (logical?.name === 'duration' || kind === 'record') return fit.isRecord(value);
  if (logical?.name === 'decimal') {
    return typeof value === 'string' && (value.split('.')[1] ?? '').length === logical.scale;
  }
  if (logical || kind === 'string' || kind === 'enum') return typeof value === 'string';
  if (kind === 'float') return typeof value === 'number' && Object.is(Math.fround(value), value);
  if (kind === 'int') return typeof value === 'number' && Object.is(value | 0, value);
  if (kind === 'double') return typeof value === 'number';
  if (kind === 'long') return typeof value === 'bigint';
  if (kind === 'boolean') return typeof value === 'boolean';
  if (kind === 'array') return fit.isList(value);
  return value instanceof (kind === 'map' ? Map : Uint8Array);
}

function arrayEncoder(encode: Encode): Encode {
  return (output, value) => {
    const items = fit.list(value);
    if (items.length > 0) output.int(items.length);
    let at = 0;
    try {
      for (; at < items.length; at++) encode(output, items[at]);
    } catch (error) {
      throw within(at, error);
    }
    output.int(0);
  };
}

function mapEncoder(encode: Encode): Encode {
  return (output, value) => {
    const entries = fit.entries(value);
    if (entries.length > 0) output.int(entries.length);
    for (const [key, item] of entries) {
      if (typeof key !== 'string') throw new Misfit(value, 'has a key that is not a string');
      output.string(fit.string(key));
      try {
        encode(output, item);
      } catch (error) {
        throw within(key, error);
      }
    }
    output.int(0);
  };
}

function enumEncoder(symbols: string[]): Encode {
  const indexes = new Map<unknown, number>(symbols.map((symbol, index) => [symbol, index]));
  return (output, value) => {
    const index = indexes.get(value);
    if (index === undefined) throw new Misfit(value, `is not one of ${symbols.join(', ')}`);
    output.int(index);
  };
}
