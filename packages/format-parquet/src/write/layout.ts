import { fit, preview } from '@firesteel/core/internal/formats';
import { FiresteelError } from '@firesteel/core/plugin';
import type { SchemaElement } from 'hyparquet';
import { columnType, type ColumnType } from './column-types.js';

/** With two levels for each list, this stays within what the reader takes. */
const MAX_DEPTH = 40;

/** A field to write: a checked form of the user's schema. */
export type Layout = { readonly name: string; readonly required: boolean } & (
  | { readonly kind: 'scalar'; readonly typeName: string; readonly type: ColumnType }
  | { readonly kind: 'struct' | 'list' | 'map'; readonly children: readonly Layout[] }
);

/** The group that repeats inside a list or a map, by the specification's names. */
export const REPEATED_GROUP = { list: 'list', map: 'key_value' };

export function layoutOf(schema: unknown): readonly Layout[] {
  if (!fit.isRecord(schema)) {
    throw invalid(`it must be an object such as { id: 'int64' }, not ${preview(schema)}`);
  }
  return Object.entries(schema).map(([name, type]) => field(name, type, false, [name]));
}

function field(name: string, type: unknown, required: boolean, path: string[]): Layout {
  if (path.length > MAX_DEPTH) throw invalid(`it is nested more than ${MAX_DEPTH} deep`);
  const child = (childName: string, childType: unknown, always = false): Layout =>
    field(childName, childType, always, [...path, childName]);
  fit.string(name);
  const scalar = typeof type === 'string' && columnType(type);
  if (scalar) return { name, required, kind: 'scalar', typeName: type, type: scalar };

  const forms = fit.isRecord(type) ? Object.entries(type) : [];
  const [form, inner] = forms.length === 1 ? forms[0] : [];
  if (form === 'required' && inner !== type) return field(name, inner, true, path);
  if (form === 'list') return { name, required, kind: form, children: [child('element', inner)] };
  if (form === 'map' && Array.isArray(inner) && inner.length === 2) {
    const children = [child('key', inner[0], true), child('value', inner[1])];
    return { name, required, kind: form, children };
  }
  if (form === 'struct' && fit.isRecord(inner)) {
    const children = Object.entries(inner).map(([key, value]) => child(key, value));
    if (children.length > 0) return { name, required, kind: form, children };
    throw invalid(`the struct "${path.join('.')}" has no fields, and Parquet cannot store that`);
  }
  throw invalid(
    `the field "${path.join('.')}" has the unknown type ${preview(type)}. Types are written as ` +
      "'string', 'boolean', 'int32', 'int64', 'double', 'decimal(9,2)', 'date', 'timestamp', " +
      "'binary', { list: type }, { map: [key, value] }, { struct: { name: type } } and " +
      '{ required: type }',
  );
}

/** The schema as a footer lists it. */
export function schemaElements(fields: readonly Layout[]): SchemaElement[] {
  return [{ name: 'schema', num_children: fields.length }, ...fields.flatMap(elements)];
}

function elements(layout: Layout): SchemaElement[] {
  const own = {
    name: layout.name,
    repetition_type: layout.required ? 'REQUIRED' : 'OPTIONAL',
  } as const;
  if (layout.kind === 'scalar') return [{ ...own, ...layout.type.element }];
  const num_children = layout.children.length;
  const children = layout.children.flatMap(elements);
  if (layout.kind === 'struct') return [{ ...own, num_children }, ...children];
  const type = layout.kind === 'list' ? 'LIST' : 'MAP';
  return [
    { ...own, num_children: 1, converted_type: type, logical_type: { type } },
    { name: REPEATED_GROUP[layout.kind], repetition_type: 'REPEATED', num_children },
    ...children,
  ];
}

function invalid(reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_ARGUMENT', `The Parquet schema is not valid: ${reason}.`);
}
