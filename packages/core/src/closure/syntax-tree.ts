import { createRequire } from 'node:module';
import type * as Acorn from 'acorn';
import type * as EslintScope from 'eslint-scope';

export type Node = Acorn.AnyNode;

const require = createRequire(import.meta.url);
let acorn: typeof Acorn | undefined;
let eslintScope: typeof EslintScope | undefined;

/** Parses text that V8 has accepted already, perhaps as a part of something larger. */
export function parse(text: string, sourceType: 'script' | 'module'): Acorn.Program | undefined {
  acorn ??= require('acorn') as typeof Acorn;
  try {
    return acorn.parse(text, {
      ecmaVersion: 'latest',
      sourceType,
      ranges: true,
      allowReturnOutsideFunction: true,
      allowImportExportEverywhere: true,
      allowSuperOutsideMethod: true,
      checkPrivateFields: false,
    });
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

export function scopesOf(program: Node, sourceType: 'script' | 'module'): EslintScope.ScopeManager {
  eslintScope ??= require('eslint-scope') as typeof EslintScope;
  return eslintScope.analyze(program as never, {
    ecmaVersion: 2022, // The last edition that changed the rules of scope.
    sourceType,
    optimistic: true,
    ignoreEval: true,
    fallback: 'iteration',
  });
}

export function childrenOf(node: Node): Node[] {
  return (Object.values(node).flat() as (Node | null | undefined)[]).filter(
    (child): child is Node => typeof child?.type === 'string',
  );
}

/** The name in `a.name` or `a['name']`. */
export function memberName({ computed, property }: Acorn.MemberExpression): string | undefined {
  if (!computed) return property.type === 'Identifier' ? property.name : undefined;
  return property.type === 'Literal' && typeof property.value === 'string'
    ? property.value
    : undefined;
}
