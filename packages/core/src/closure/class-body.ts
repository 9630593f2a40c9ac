import type * as Acorn from 'acorn';
import type { Edit } from './code.js';
import { sourceOf, type FunctionSyntax, type Span } from './function-syntax.js';
import { propertiesOf, type Property } from './properties.js';

/** A function's or a class's `prototype`. */
export const prototypeOf = (fn: object): object => Reflect.get(fn, 'prototype') as object;

/**
 * A class's text, cut down so that evaluating it runs none of the user's code: its statics are
 * copied as they are now, and its parent and computed keys are handed to it.
 */
export interface ClassBody {
  readonly edits: Edit[];
  /** The methods and accessors that the text still makes. */
  readonly kept: Set<unknown>;
  /** Each computed key that remains. A field's is known only by its expression. */
  readonly keys: ({ span: Span; key: string | symbol } | { span: Span; field: Acorn.Expression })[];
  readonly privateStatics: string[];
}

export function classBodyOf(constructor: object, syntax: FunctionSyntax): ClassBody {
  const body: ClassBody = { edits: [], kept: new Set(), keys: [], privateStatics: [] };
  const replace = ({ start, end }: Span, text: string) => body.edits.push({ start, end, text });
  const statics = propertiesOf(constructor);
  const shared = propertiesOf(prototypeOf(constructor));

  for (const member of (syntax.node as Acorn.Class).body.body) {
    if (member.type === 'StaticBlock') {
      replace(member, ';');
    } else if (member.type === 'PropertyDefinition') {
      if (member.static && member.key.type === 'PrivateIdentifier') {
        body.privateStatics.push(`#${member.key.name}`);
        replace(member, `static #${member.key.name};`);
      } else if (member.static) {
        replace(member, ';');
      } else if (member.computed) {
        body.keys.push({ span: member.key, field: member.key as Acorn.Expression });
      }
    } else if (member.kind !== 'constructor' && member.key.type !== 'PrivateIdentifier') {
      const text = syntax.source.slice(member.start - syntax.offset, member.end - syntax.offset);
      const found = findMethod(member, text, member.static ? statics : shared, body.kept);
      if (!found) {
        replace(member, ';'); // It was deleted or replaced, perhaps by a decorator.
        continue;
      }
      body.kept.add(found.method);
      if (member.computed) body.keys.push({ span: member.key, key: found.key });
    }
  }
  return body;
}

function findMethod(
  member: Acorn.MethodDefinition,
  text: string,
  properties: Property[],
  taken: Set<unknown>,
): { key: string | symbol; method: unknown } | undefined {
  const source = member.static ? text.replace(/^static\s*/, '') : text;
  const { key: written } = member;
  const name = written.type === 'Identifier' ? written.name : String(Reflect.get(written, 'value'));
  for (const [key, property] of properties) {
    const method: unknown = Reflect.get(property, member.kind === 'method' ? 'value' : member.kind);
    if (typeof method !== 'function' || taken.has(method) || property.enumerable) continue;
    if (!member.computed && key !== name) continue;
    if (sourceOf(method) === source && Object.keys(method).length === 0) return { key, method };
  }
  return undefined;
}

/** The properties that must be copied, since the class's text does not make them. */
export function addedProperties(properties: Property[], kept: ReadonlySet<unknown>): Property[] {
  const seen = new Set<unknown>();
  // A method's second name is an addition.
  const isMade = (part: unknown) => kept.has(part) && !seen.has(part) && seen.add(part);
  return properties.filter(([, property]) => {
    const parts = 'value' in property ? [property.value] : [property.get, property.set];
    return !parts.filter((part) => parts.length === 1 || part).every(isMade);
  });
}
