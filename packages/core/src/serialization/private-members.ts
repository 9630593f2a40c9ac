import { createRequire } from 'node:module';
import type * as Acorn from 'acorn';

/** The first `#name` that each instance has, if this is the text of a class that gives them any. */
export function privateMemberIn(source: string): string | undefined {
  const suspect = source.startsWith('class') ? /#[\p{ID_Continue}$]+/u.exec(source) : null;
  if (!suspect) return undefined;
  // Only a parser can tell members from text, and those of instances from static ones.
  const acorn = createRequire(import.meta.url)('acorn') as typeof Acorn;
  try {
    const { body } = acorn.parseExpressionAt(source, 0, {
      ecmaVersion: 'latest',
      checkPrivateFields: false,
      allowImportExportEverywhere: true,
    }) as Acorn.ClassExpression;
    for (const member of body.body) {
      if ('key' in member && member.key.type === 'PrivateIdentifier' && !member.static) {
        return `#${member.key.name}`;
      }
    }
    return undefined;
  } catch {
    // Refusing an instance is better than copying a part of it.
    return suspect[0];
  }
}
