import { copyValue } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import { isBareArray } from '../serialization/shapes.js';

/** As `copyValue`, but many times faster for an array or a plain object of primitives. */
export function copyOf(value: unknown, classes: ClassTable): unknown {
  if (isPrimitive(value)) return value;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) {
    const copy = { ...(value as Record<string, unknown>) };
    for (const name in copy) if (!isPrimitive(copy[name])) return copyValue(value, classes);
    return copy;
  }
  const isArray = prototype === Array.prototype && Array.isArray(value) && isBareArray(value);
  return isArray && value.every(isPrimitive) ? value.slice() : copyValue(value, classes);
}

function isPrimitive(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}
