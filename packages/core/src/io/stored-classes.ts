import { badArgument } from '../options.js';
import type { StoredClasses } from './options/object-file.js';

/** The option `classes` of object files and checkpoints, as prototypes by name. */
export function prototypesByName(classes: StoredClasses = []): Map<string, object> {
  const isClass = (type: unknown): boolean => typeof type === 'function' && Boolean(type.prototype);
  if (typeof classes !== 'object' || classes === null || !Object.values(classes).every(isClass)) {
    throw badArgument('classes', 'a list of classes, or an object of them by name', classes);
  }
  const prototypes = new Map<string, object>();
  for (const [key, type] of Object.entries(classes)) {
    const name = Array.isArray(classes) ? type.name : key;
    if ((prototypes.get(name) ?? type.prototype) !== type.prototype) {
      throw badArgument('Each name in classes', 'unique', name);
    }
    prototypes.set(name, type.prototype as object);
  }
  return prototypes;
}
