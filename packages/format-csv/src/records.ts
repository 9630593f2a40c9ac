import { objectLiteral } from '@firesteel/core/internal/formats';
import { type CsvReadOptions, FiresteelError } from '@firesteel/core/plugin';
import { CONVERTERS, Mismatch } from './column-types.js';
import type { Layout } from './layout.js';
import type { RowParser } from './row-parser.js';

type Fields = readonly (string | null)[];
type Convert = (text: string | null) => unknown;

/** Makes the record of the parser's row. For a bad row it returns the reason instead. */
export type RecordMaker = (row: RowParser) => object | string;

export function recordMaker(
  { names, width, dialect }: Layout,
  { types = {}, decimal }: CsvReadOptions,
): RecordMaker {
  const missing = Object.keys(types).find((name) => !names.includes(name));
  if (missing !== undefined) {
    const columns = JSON.stringify(names.slice(0, 30)).slice(0, 600);
    throw new FiresteelError(
      'ERR_BAD_INPUT',
      `types names the column ${JSON.stringify(missing)}, but its columns are ${columns}`,
    );
  }

  const style = { decimal, separator: dialect.separator };
  const converters = names.map((name): Convert | undefined => {
    const type = Object.hasOwn(types, name) ? types[name] : 'string';
    if (type === 'string') return undefined;
    const convert = CONVERTERS[type];
    return (text) => {
      const trimmed = text?.trim();
      try {
        return trimmed ? convert(trimmed, style) : null;
      } catch (error) {
        if (!(error instanceof Mismatch)) throw error;
        throw new Mismatch(
          `the column ${JSON.stringify(name)} has ${JSON.stringify(text!.slice(0, 60))}, which ${error.reason}`,
        );
      }
    };
  });
  const build = compile(names, converters);

  return ({ fields, count, malformed }) => {
    if (malformed) {
      return `text follows a closing quote. If quotes are written \\" pass { escape: '\\\\' }, and if they mean nothing, { quote: false }`;
    }
    if (count < names.length || count > width) {
      return `the row has ${count} field${count === 1 ? '' : 's'} and the file has ${names.length} column${names.length === 1 ? '' : 's'}, separated by ${JSON.stringify(dialect.separator)}`;
    }
    for (let i = names.length; i < count; i++) {
      if (fields[i]?.trim())
        return `field ${i + 1} has a value but no name in the header. Name all columns with { columns: […] }`;
    }
    try {
      return build(fields);
    } catch (error) {
      if (error instanceof Mismatch) return error.reason;
      throw error;
    }
  };
}

/** An object literal is made in one step, where a loop would add each property by its name. */
function compile(
  names: readonly string[],
  converters: (Convert | undefined)[],
): (fields: Fields) => object {
  const literal = objectLiteral(names, (i) =>
    converters[i] ? `convert[${i}](fields[${i}])` : `fields[${i}]`,
  );
  const factory = new Function('convert', `'use strict'; return (fields) => (${literal});`);
  return factory(converters) as (fields: Fields) => object;
}
