import { copyValue } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import { isBareArray } from '../serialization/shapes.js';

/** As `copyValue`, but many times faster for a flat value. */
export function copyOf(value: unknown, classes: ClassTable): unknown {
  if (isPrimitive(value)) return value;
  if (!isFlat(value)) return copyValue(value, classes);
  return Array.isArray(value) ? value.slice() : { ...(value as object) };
}

/** Whether it is a primitive, or an array or a plain object of primitives. */
export function isFlat(value: unknown): boolean {
  if (isPrimitive(value)) return true;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (Array.isArray(value)) {
    return prototype === Array.prototype && value.every(isPrimitive) && isBareArray(value);
  }
  if (prototype !== Object.prototype) return false;
  const fields = value as Record<string, unknown>;
  for (const name in fields) if (!isPrimitive(fields[name])) return false;
  return true;
}

function isPrimitive(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}
