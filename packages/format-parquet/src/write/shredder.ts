/** Takes records apart into columns, with repetition and definition levels. */
import { fit, Misfit, within } from '@firesteel/core/internal/formats';
import { ColumnWriter, type Compression } from './column-writer.js';
import { REPEATED_GROUP, type Layout } from './layout.js';

type Shred = (value: unknown, repetition: number) => void;

export interface Shredder {
  readonly columns: readonly ColumnWriter[];
  /** Throws `Misfit` for a record that the schema does not hold. */
  add(record: unknown): void;
}

export function createShredder(fields: readonly Layout[], compression: Compression): Shredder {
  const columns: ColumnWriter[] = [];

  /** @param floor the definition level of the parent, and `repeats` its repetition level. */
  function shredder(layout: Layout, parent: string[], floor: number, repeats: number): Shred {
    const first = columns.length;
    const path = [...parent, layout.name];
    const defined = layout.required ? floor : floor + 1;
    /** A null or an empty list takes one entry in each column below it. */
    const nothing = (repetition: number, level: number): void => {
      for (let i = first; i < end; i++) columns[i].addLevels(repetition, level);
    };

    let present: Shred;
    if (layout.kind === 'scalar') {
      const column = new ColumnWriter(layout.type, path, defined, repeats, compression);
      const { store } = layout.type;
      columns.push(column);
      present = (value, repetition) => column.addValue(repetition, store(value));
    } else if (layout.kind === 'struct') {
      present = struct(layout.children, path, defined, repeats);
    } else {
      const inside = [...path, REPEATED_GROUP[layout.kind]];
      const [item, mapValue] = layout.children.map((child) =>
        shredder(child, inside, defined + 1, repeats + 1),
      );
      const pair: Shred = (entry, repetition) => {
        item((entry as unknown[])[0], repetition);
        mapValue((entry as unknown[])[1], repetition);
      };
      const [itemsOf, each] = layout.kind === 'list' ? [fit.list, item] : [fit.entries, pair];
      present = (value, repetition) => {
        const items = itemsOf(value);
        if (items.length === 0) nothing(repetition, defined);
        let at = 0;
        try {
          for (; at < items.length; at++) each(items[at], at === 0 ? repetition : repeats + 1);
        } catch (error) {
          throw within(at, error);
        }
      };
    }
    const end = columns.length;

    return (value, repetition) => {
      if (value != null) present(value, repetition);
      else if (layout.required) throw new Misfit(value, 'is not allowed where a value is required');
      else nothing(repetition, floor);
    };
  }

  function struct(
    children: readonly Layout[],
    path: string[],
    floor: number,
    repeats: number,
  ): Shred {
    const positions = new Map(children.map((child, position) => [child.name, position]));
    const parts = children.map((child) => shredder(child, path, floor, repeats));
    return (record, repetition) => {
      const values = fit.fields(record, positions);
      let at = 0;
      try {
        for (; at < parts.length; at++) parts[at](values[at], repetition);
      } catch (error) {
        throw within(children[at].name, error);
      }
    };
  }

  const root = struct(fields, [], 0, 0);
  return { columns, add: (record) => root(record, 0) };
}
