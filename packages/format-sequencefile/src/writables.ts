import { fit, Misfit, preview } from '@firesteel/core/internal/formats';
import { FiresteelError, type CustomWritable } from '@firesteel/core/plugin';
import type { DataInput } from './data-input.js';
import type { DataOutput } from './data-output.js';

export type Read = (input: DataInput) => unknown;
export type Write = (output: DataOutput, value: unknown) => void;
interface Writable {
  read?: Read;
  write?: Write;
}

const HADOOP = 'org.apache.hadoop.io.';
/** Maps within maps. Far beyond real data, and well within the stack. */
const MAX_DEPTH = 100;

const lengthAndBytes: Writable = {
  read: (input) => input.readBytes(input.readInt()),
  write(output, value) {
    output.writeInt(fit.bytes(value).length);
    output.writeBytes(value);
  },
};

const PRIMITIVES = new Map<string, Read>([
  ['boolean', (input) => input.readBoolean()],
  ['byte', (input) => input.readByte()],
  ['char', (input) => String.fromCharCode(input.readShort())],
  ['short', (input) => input.readShort()],
  ['int', (input) => input.readInt()],
  ['long', (input) => input.values.long(input.readLong())],
  ['float', (input) => input.readFloat()],
  ['double', (input) => input.readDouble()],
]);

const BUILT_IN: Record<string, Writable> = {
  Text: { read: (input) => input.readText(), write: (out, value) => out.writeText(value) },
  UTF8: { read: (input) => input.readUTF(), write: (out, value) => out.writeUTF(value) },
  BytesWritable: lengthAndBytes,
  BooleanWritable: { read: PRIMITIVES.get('boolean'), write: (out, v) => out.writeBoolean(v) },
  ByteWritable: { read: PRIMITIVES.get('byte'), write: (out, value) => out.writeByte(value) },
  ShortWritable: { read: PRIMITIVES.get('short'), write: (out, value) => out.writeShort(value) },
  IntWritable: { read: PRIMITIVES.get('int'), write: (out, value) => out.writeInt(value) },
  LongWritable: { read: PRIMITIVES.get('long'), write: (out, value) => out.writeLong(value) },
  FloatWritable: { read: PRIMITIVES.get('float'), write: (out, value) => out.writeFloat(value) },
  DoubleWritable: { read: PRIMITIVES.get('double'), write: (out, v) => out.writeDouble(v) },
  VIntWritable: { read: (input) => input.readVInt(), write: (out, value) => out.writeVInt(value) },
  VLongWritable: {
    read: (input) => input.values.long(input.readVLong()),
    write: (out, value) => out.writeVLong(value),
  },
  MD5Hash: {
    read: (input) => input.readBytes(16),
    write: (out, value) => out.writeBytes(fit.bytes(value, 16)),
  },
  NullWritable: {
    read: () => null,
    write(_, value) {
      if (value != null) throw new Misfit(value, 'is not null');
    },
  },
  ArrayPrimitiveWritable: {
    read(input) {
      const type = input.readUTF();
      const read = PRIMITIVES.get(type);
      if (!read) throw new Misfit(type, 'is not a primitive type of Java');
      return Array.from({ length: readCount(input) }, () => read(input));
    },
  },
};

/** The classes that `AbstractMapWritable` knows by number, from -127 up. */
const NUMBERED = (
  'ArrayWritable BooleanWritable BytesWritable FloatWritable IntWritable LongWritable ' +
  'MapWritable MD5Hash NullWritable ObjectWritable SortedMapWritable Text TwoDArrayWritable ' +
  'VIntWritable VLongWritable'
)
  .split(' ')
  .map((name, index) => [index - 127, HADOOP + name] as const);

/** The Writables that one read or save knows, by Java class name: Hadoop's, and the user's. */
export class Writables {
  readonly #classes = new Map<string, Writable>();
  #depth = 0;

  constructor(custom: Readonly<Record<string, CustomWritable>> = {}) {
    for (const [name, writable] of Object.entries(BUILT_IN)) {
      this.#classes.set(HADOOP + name, writable);
    }
    const read: Read = (input) => this.#nested(() => this.#readMap(input));
    const write: Write = (output, value) => this.#nested(() => this.#writeMap(output, value));
    this.#classes.set(`${HADOOP}MapWritable`, { read, write });
    this.#classes.set(`${HADOOP}SortedMapWritable`, { read });
    this.#classes.set('org.apache.hadoop.hbase.io.ImmutableBytesWritable', lengthAndBytes);
    for (const [name, writable] of Object.entries(custom)) {
      this.#classes.set(name, {
        read: writable.read?.bind(writable),
        write: writable.write?.bind(writable),
      });
    }
  }

  /** `'Text'` stands for Hadoop's class of that name. */
  fullName(name: string): string {
    return !this.#classes.has(name) && this.#classes.has(HADOOP + name) ? HADOOP + name : name;
  }

  reader(className: string): Read {
    return this.#classes.get(className)?.read ?? unknownClass(className, 'read', '(input)');
  }

  writer(className: string): Write {
    return this.#classes.get(className)?.write ?? unknownClass(className, 'write', '(out, value)');
  }

  #readMap(input: DataInput): Map<unknown, unknown> {
    const names = new Map<number, string>(NUMBERED);
    for (let added = input.readByte(); added > 0; added--) {
      names.set(input.readByte(), input.readUTF());
    }
    const readTagged = (): unknown => {
      const id = input.readByte();
      const name = names.get(id);
      if (name === undefined) throw new Misfit(id, 'is not the number of a class in its map');
      return this.reader(name)(input);
    };
    return new Map(Array.from({ length: readCount(input) }, () => [readTagged(), readTagged()]));
  }

  #writeMap(output: DataOutput, value: unknown): void {
    const entries = fit.entries(value);
    // Of the classes that `classOf` gives, this one alone has no number of its own.
    output.writeByte(1);
    output.writeByte(1);
    output.writeUTF(`${HADOOP}DoubleWritable`);
    output.writeInt(entries.length);
    for (const item of entries.flat()) {
      const className = classOf(item);
      output.writeByte(NUMBERED.find(([, name]) => name === className)?.[0] ?? 1);
      this.writer(className)(output, item);
    }
  }

  #nested<T>(work: () => T): T {
    if (this.#depth >= MAX_DEPTH) {
      throw new FiresteelError('ERR_LIMIT', `Maps are nested more than ${MAX_DEPTH} deep.`);
    }
    this.#depth++;
    try {
      return work();
    } finally {
      this.#depth--;
    }
  }
}

/** The class for a column with these values. */
export function inferClass(values: readonly unknown[]): string {
  if (values.every((value) => typeof value === 'number') && !values.every(isInt)) {
    return `${HADOOP}DoubleWritable`;
  }
  return classOf(values.find((value) => value != null));
}

function classOf(value: unknown): string {
  if (value == null) return `${HADOOP}NullWritable`;
  if (typeof value === 'string') return `${HADOOP}Text`;
  if (typeof value === 'boolean') return `${HADOOP}BooleanWritable`;
  if (typeof value === 'bigint') return `${HADOOP}LongWritable`;
  if (typeof value === 'number') return HADOOP + (isInt(value) ? 'IntWritable' : 'DoubleWritable');
  if (value instanceof Uint8Array) return `${HADOOP}BytesWritable`;
  if (value instanceof Map || fit.isRecord(value)) return `${HADOOP}MapWritable`;
  throw new Misfit(value, "none of Hadoop's Writables holds");
}

function isInt(value: unknown): boolean {
  return Object.is(value, (value as number) | 0);
}

/** Every item takes at least a byte. */
function readCount(input: DataInput): number {
  const count = input.readInt();
  if (count >= 0 && count <= input.remaining) return count;
  throw new Misfit(count, `is not a count of items that ${input.remaining} bytes can hold`);
}

/** A file does not say what an `ArrayWritable` holds, and a guess could misread it. */
const ARRAY_EXAMPLES: Record<string, string> = {
  read: 'return Array.from({ length: input.readInt() }, () => input.readText() /* or as its items are */);',
  write:
    'out.writeInt(value.length); for (const item of value) out.writeText(item); /* or as its items are */',
};

function unknownClass(className: string, method: string, parameters: string): never {
  const name = className.length > 300 ? preview(className) : JSON.stringify(className);
  const example = (className.endsWith('ArrayWritable') && ARRAY_EXAMPLES[method]) || '…';
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `There is no way to ${method} the Java class ${name}. Give one in the options: ` +
      `{ writables: { ${name}: { ${method}${parameters} { ${example} } } } }.`,
  );
}
