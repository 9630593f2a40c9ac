import { preview } from '@firesteel/core/internal/formats';
import { FiresteelError, type ParquetReadOptions } from '@firesteel/core/plugin';
import { badFilter, compileTest, conditionsOf, type Test } from './filter.js';
import { chunkOf, type Footer, type RowGroup } from './footer.js';
import type { Partition } from './partitions.js';
import type { Field, Leaf, StructField } from './schema-tree.js';
import { summarize } from './statistics.js';

/** How many of a file's columns an error lists. */
const LISTED = 30;

/** What the options ask of one file. */
export class Scan {
  /** The properties of each row, in order. */
  readonly outputs: readonly (Field | Partition)[];
  /** The filter's conditions on the file's own columns. */
  readonly tests: readonly { readonly leaf: Leaf; readonly test: Test }[];
  readonly #textIsExact: boolean;

  constructor(
    readonly footer: Footer,
    partitions: readonly Partition[],
    options: ParquetReadOptions,
  ) {
    // As in Spark, a directory's value stands in for a column of the same name.
    const partition = (name: string): Partition | undefined =>
      partitions.find((candidate) => candidate.name === name);
    const root = {
      ...footer.root,
      fields: footer.root.fields.filter(({ name }) => !partition(name)),
    };
    const locate = (name: string): Field[] => {
      const path = findField(root, name);
      if (path) return path;
      const names = [...root.fields, ...partitions].map((column) => preview(column.name));
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `There is no column ${preview(name)}. The columns are: ` +
          `${names.slice(0, LISTED).join(', ')}${names.length > LISTED ? ' and more' : ''}.`,
      );
    };

    if (options.columns) {
      const paths = options.columns.filter((name) => !partition(name)).map(locate);
      const wanted = new Set(options.columns.map((name) => partition(name) ?? locate(name)[0]));
      this.outputs = [...wanted].map((column) =>
        'kind' in column ? prune(column, paths) : column,
      );
    } else {
      this.outputs = [...root.fields, ...partitions];
    }
    this.tests = conditionsOf(options.filter)
      .filter(([name]) => !partition(name))
      .map(([name, condition]) => {
        const leaf = locate(name).at(-1)!;
        if (leaf.kind !== 'leaf') throw badFilter(`${preview(name)} is a ${leaf.kind}.`);
        return { leaf, test: compileTest(name, condition, leaf) };
      });
    this.#textIsExact = options.invalidBytes !== 'replace';
  }

  /** False if the group's statistics show that no row passes the filter. */
  needs(group: RowGroup): boolean {
    return this.tests.every(({ leaf, test }) =>
      test.mayPass(summarize(this.footer, chunkOf(this.footer, group, leaf), this.#textIsExact)),
    );
  }
}

/** The fields from the top down to the named one. A name with a dot in it is taken whole first. */
function findField(struct: StructField, name: string): Field[] | undefined {
  const whole = struct.fields.find((field) => field.name === name);
  if (whole) return [whole];
  for (const field of struct.fields) {
    if (field.kind !== 'struct' || !name.startsWith(`${field.name}.`)) continue;
    const rest = findField(field, name.slice(field.name.length + 1));
    if (rest) return [field, ...rest];
  }
  return undefined;
}

/** The field with only what the paths lead to. */
function prune(field: Field, paths: Field[][]): Field {
  const below = paths.filter(([first]) => first === field).map((path) => path.slice(1));
  if (field.kind !== 'struct' || below.some((path) => path.length === 0)) return field;
  const kept = field.fields.filter((child) => below.some(([first]) => first === child));
  return { ...field, fields: kept.map((child) => prune(child, below)) };
}
