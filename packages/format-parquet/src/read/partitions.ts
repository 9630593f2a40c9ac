import { fit, type ValueMaker } from '@firesteel/core/internal/formats';
import type { InputFile } from '@firesteel/core/plugin';
import type { LeafType } from './leaf-type.js';

/** A column whose value is in the name of a `key=value` directory. */
export interface Partition {
  readonly name: string;
  readonly type: keyof typeof TYPES;
}

/** Narrowest first. Text that a type would change, such as `007`, stays text. */
const TYPES = {
  int: {
    leaf: { physical: 'INT32', width: 4, meaning: { is: 'raw' } },
    takes: (text: string) => String(Number(text) | 0) === text,
  },
  long: {
    leaf: { physical: 'INT64', width: 8, meaning: { is: 'raw' } },
    takes: (text: string) =>
      /^-?\d{1,19}$/.test(text) && `${BigInt.asIntN(64, BigInt(text))}` === text,
  },
  double: {
    leaf: { physical: 'DOUBLE', width: 8, meaning: { is: 'raw' } },
    takes: (text: string) =>
      /^-?[\d.]+$/.test(text) && String(Number(text)) === text.replace(/\.0$/, ''),
  },
  date: {
    leaf: { physical: 'INT32', width: 4, meaning: { is: 'date' } },
    takes: (text: string) => text.length === 10 && new Date(text).toJSON()?.slice(0, 10) === text,
  },
  text: { leaf: { physical: 'BYTE_ARRAY', width: 0, meaning: { is: 'text' } }, takes: () => true },
} satisfies Record<string, { leaf: LeafType; takes(text: string): boolean }>;

/** Each key of any file, with the type that holds all its values. */
export function findPartitions(files: readonly InputFile[], inferTypes: boolean): Partition[] {
  const names = new Set(files.flatMap((file) => Object.keys(file.partitionValues)));
  const types = Object.keys(TYPES) as Partition['type'][];
  return [...names].map((name) => {
    const texts = [...new Set(files.map((file) => textOf(file, name)))].filter(
      (text) => text !== null,
    );
    const infer = inferTypes && texts.length > 0;
    return { name, type: infer ? types.find((type) => texts.every(TYPES[type].takes))! : 'text' };
  });
}

export function partitionType(partition: Partition): LeafType {
  return TYPES[partition.type].leaf;
}

export function partitionValue(
  { name, type }: Partition,
  file: InputFile,
  values: ValueMaker,
): unknown {
  const text = textOf(file, name);
  if (text === null || type === 'text') return text;
  if (type === 'date') return values.date(fit.date(text));
  return type === 'long' ? values.long(BigInt(text)) : Number(text);
}

function textOf({ partitionValues }: InputFile, name: string): string | null {
  return Object.hasOwn(partitionValues, name) ? partitionValues[name] : null;
}
