import {
  Misfit,
  objectLiteral,
  preview,
  ValueMaker,
  within,
} from '@firesteel/core/internal/formats';
import { FiresteelError } from '@firesteel/core/plugin';
import { BinaryInput, MAX_DEPTH, tooDeep } from './binary-input.js';
import { encodeDefault } from './encoder.js';
import { scalarDecoder, type Decode } from './scalar-decoders.js';
import { describe, type EnumType, type RecordType, type Type } from './schema.js';

const PROMOTIONS: Partial<Record<Type['kind'], Type['kind'][]>> = {
  int: ['long', 'float', 'double'],
  long: ['float', 'double'],
  float: ['double'],
  string: ['bytes'],
  bytes: ['string'],
};

/** Builds decoders by Avro's rules for resolving a writer's schema against a reader's. */
export class Decoders {
  readonly #records = new Map<RecordType, Map<RecordType, Decode>>();
  readonly #empty = new Map<Type, boolean>();
  #skipping?: Decoders;

  constructor(private readonly values: ValueMaker) {}

  for(writer: Type, reader: Type): Decode {
    if (writer.kind === 'union') {
      const branches = writer.branches.map((branch) =>
        writer === reader ? this.for(branch, branch) : this.#branch(branch, reader),
      );
      return (input) => branches[input.index(branches.length, 'a union')](input);
    }
    const target = targetOf(writer, reader);
    if (!target) throw mismatch(writer, reader);
    switch (writer.kind) {
      case 'record':
        return this.#record(writer, target as RecordType);
      case 'enum':
        return enumDecoder(writer, target as EnumType);
      case 'array':
        return this.#array(writer.items, (target as typeof writer).items);
      case 'map':
        return this.#map(writer.items, (target as typeof writer).items);
      default:
        return scalarDecoder(writer, target, this.values);
    }
  }

  /** Whether a value of this type takes no bytes. */
  isEmpty(type: Type): boolean {
    if (type.kind !== 'record') return type.kind === 'null' || ('size' in type && type.size === 0);
    if (!this.#empty.has(type)) {
      this.#empty.set(type, false);
      this.#empty.set(
        type,
        type.fields.every((field) => this.isEmpty(field.type)),
      );
    }
    return this.#empty.get(type)!;
  }

  /** A branch that the reader lacks is an error only if a value of it turns up. */
  #branch(writer: Type, reader: Type): Decode {
    if (targetOf(writer, reader)) return this.for(writer, reader);
    const decode = this.#skip(writer);
    return (input) => {
      throw new Misfit(decode(input), `the readerSchema's ${describe(reader)} does not take`);
    };
  }

  #array(writer: Type, reader: Type): Decode {
    const decode = this.for(writer, reader);
    const empty = this.isEmpty(writer);
    return (input) => {
      const items = [];
      for (let count; (count = input.run(empty)) > 0;) while (count--) items.push(decode(input));
      return items;
    };
  }

  #map(writer: Type, reader: Type): Decode {
    const decodeKey = this.for({ kind: 'string' }, { kind: 'string' });
    const decode = this.for(writer, reader);
    return (input) => {
      const map = new Map();
      for (let count; (count = input.run(false)) > 0;) {
        while (count--) map.set(decodeKey(input), decode(input));
      }
      return map;
    };
  }

  #record(writer: RecordType, reader: RecordType): Decode {
    const known = this.#records.get(writer) ?? new Map<RecordType, Decode>();
    this.#records.set(writer, known);
    if (!known.has(reader)) {
      // A record that holds itself meets this stand-in.
      known.set(reader, (input) => decode(input));
      const decode: Decode = this.#compileRecord(writer, reader);
      known.set(reader, decode);
    }
    return known.get(reader)!;
  }

  /** One function for each record type, so that each call in it has one target and is inlined. */
  #compileRecord(writer: RecordType, reader: RecordType): Decode {
    const names = writer.fields.map((field) => field.name);
    const positions = new Map(names.map((name, position) => [name, position]));
    const steps = new Array<Decode | undefined>(names.length).fill(undefined);
    const sources = reader.fields.map((field) => {
      const name = [field.name, ...field.aliases].find((candidate) => positions.has(candidate));
      const position = name === undefined ? names.push(field.name) - 1 : positions.get(name)!;
      try {
        if (steps[position]) {
          const other = reader.fields.find((it) => [it.name, ...it.aliases].includes(name!))!;
          throw new Mismatch(
            `the file's field ${preview(name)} is also read as ${preview(other.name)}`,
          );
        }
        steps[position] =
          name === undefined
            ? this.#default(field.type, field.default)
            : this.for(writer.fields[position].type, field.type);
      } catch (error) {
        if (!(error instanceof Mismatch)) throw error;
        throw new Mismatch(`in the field ${preview(field.name)}, ${error.reason}`);
      }
      return position;
    });
    const all = steps.map((step, position) => step ?? this.#skip(writer.fields[position].type));
    const literal = objectLiteral(
      reader.fields.map((field) => field.name),
      (index) => `v${sources[index]}`,
    );
    // Records of empty records could double at each level, from no bytes at all.
    const charge = this.isEmpty(writer) ? `input.checkCount(${all.length}, true);` : '';
    const source = `${all.map((_, i) => `const d${i} = steps[${i}];`).join('')}
      return (input) => {
        if (++input.depth > ${MAX_DEPTH}) throw tooDeep();
        ${charge}
        let at = 0;
        try {
          ${all.map((_, i) => `at = ${i}; const v${i} = d${i}(input);`).join('\n')}
          input.depth--;
          return ${literal};
        } catch (error) {
          throw within(names[at], error);
        }
      };`;
    return new Function('steps', 'names', 'within', 'tooDeep', source)(all, names, within, tooDeep);
  }

  /** Decoded anew for each record, so that no two share an array. */
  #default(type: Type, json: unknown): Decode {
    if (json === undefined) throw new Mismatch('the file has no value and the reader no default');
    const bytes = encodeDefault(type, json);
    const decode = this.for(type, type);
    return () => decode(new BinaryInput(bytes));
  }

  /** A field that nobody asked for must not fail the read, whatever the options. */
  #skip(type: Type): Decode {
    this.#skipping ??= new Decoders(new ValueMaker({ invalidBytes: 'replace' }));
    return this.#skipping.for(type, type);
  }
}

class Mismatch extends FiresteelError {
  constructor(readonly reason: string) {
    super('ERR_BAD_INPUT', `The readerSchema does not match the file's schema: ${reason}.`);
  }
}

function mismatch(writer: Type, reader: Type): Mismatch {
  return new Mismatch(`${describe(writer)} cannot be read as ${describe(reader)}`);
}

/** The reader's type, or its branch, that takes the writer's values. The closest wins. */
function targetOf(writer: Type, reader: Type): Type | undefined {
  const fits = (reader.kind === 'union' ? reader.branches : [reader]).filter(
    (type) => sameMeaning(writer, type) && sameStorage(writer, type),
  );
  const fullName = (type: Type): string => ('name' in type ? type.fullName : type.kind);
  return fits.find((type) => fullName(type) === fullName(writer)) ?? fits[0];
}

function sameStorage(writer: Type, reader: Type): boolean {
  if (writer.kind !== reader.kind) return PROMOTIONS[writer.kind]?.includes(reader.kind) ?? false;
  if ('size' in writer && 'size' in reader && writer.size !== reader.size) return false;
  if (!('name' in writer && 'name' in reader)) return true;
  return writer.name === reader.name || reader.aliases.includes(writer.name);
}

function sameMeaning({ logical: writer }: Type, { logical: reader }: Type): boolean {
  if (!writer || !reader) return true;
  if (writer.name !== 'decimal' || reader.name !== 'decimal') return writer.name === reader.name;
  return writer.scale === reader.scale && writer.precision <= reader.precision;
}

function enumDecoder(writer: EnumType, reader: EnumType): Decode {
  const known = new Set(reader.symbols);
  return (input) => {
    const symbol = writer.symbols[input.index(writer.symbols.length, 'an enum')];
    if (known.has(symbol)) return symbol;
    if (reader.default !== undefined) return reader.default;
    throw new Misfit(symbol, "is not in the reader's enum, and that has no default");
  };
}
