import { compareKeys } from './order.js';

/** Equality by value: NaN equals NaN, -0 equals 0, and the order of properties does not matter. */
export function keysEqual(a: unknown, b: unknown): boolean {
  return typeof a === 'string' ? a === b : compareKeys(a, b) === 0;
}
