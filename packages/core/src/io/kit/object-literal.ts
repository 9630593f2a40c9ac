import { FiresteelError } from '../../errors.js';
import { preview } from '../../options.js';

/**
 * Source text for an object with these properties. Names come from files, so each is written as a
 * string literal, and `__proto__` as a computed key: any other way it would set the prototype.
 */
export function objectLiteral(names: readonly string[], value: (index: number) => string): string {
  const seen = new Set<string>();
  const properties = names.map((name, index) => {
    if (seen.has(name)) {
      throw new FiresteelError('ERR_BAD_INPUT', `Two fields are named ${preview(name)}.`);
    }
    seen.add(name);
    return `${name === '__proto__' ? '["__proto__"]' : JSON.stringify(name)}: ${value(index)}`;
  });
  return `{ ${properties.join(', ')} }`;
}
