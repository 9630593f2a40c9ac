import { badArgument } from '../options.js';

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

/** Options, by name, that are booleans or left out. */
export function checkFlags(flags: Record<string, unknown>): void {
  for (const [name, flag] of Object.entries(flags)) {
    if (flag !== undefined && typeof flag !== 'boolean')
      throw badArgument(name, 'true or false', flag);
  }
}
