// What operators do with their arguments at the call.
import type { Shipped } from '../driver/driver.js';
import { FiresteelError } from '../errors.js';
import { badArgument } from '../options.js';
import type { RddNode } from './node.js';

export function checkFunction<F>(operator: string, f: F): F {
  if (typeof f === 'function') return f;
  throw badArgument(`The argument of ${operator}`, 'a function', f);
}

/** A comparator in its place would give every record the same key, and a wrong order in silence. */
export function checkKeyFunction<F extends (record: never) => unknown>(operator: string, f: F): F {
  if (checkFunction(operator, f).length < 2 || (f as unknown) === parseInt) return f;
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `${operator} takes a function from one record to its key, such as (x) => x.age, and not a comparator of two.`,
  );
}

export function checkBoolean(operator: string, name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw badArgument(`The argument ${name} of ${operator}`, 'true or false', value);
}

/** Captures a user's function, with all that it uses, as it is now. */
export function shipFunction<F>(node: RddNode, operator: string, f: F): Shipped<F> {
  return node.driver.ship(`the function given to ${operator}`, checkFunction(operator, f));
}
