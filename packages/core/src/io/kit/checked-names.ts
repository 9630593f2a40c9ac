import { FiresteelError } from '../../errors.js';
import { badArgument, preview } from '../../options.js';

/** An option that is one of a few words. The first is the default. */
export function checkChoice<const T extends string>(
  option: string,
  value: unknown,
  choices: readonly T[],
): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value as T)) return value as T;
  throw badArgument(`The option ${option}`, `one of '${choices.join("', '")}'`, value);
}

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
