import { inspect } from 'node:util';
import type { Graph } from './graph.js';
import { ACCESSOR, CONFIGURABLE, ENUMERABLE, WRITABLE, type Surface } from './manifest.js';

type Key = string | symbol;
export type Property = readonly [Key, PropertyDescriptor];

const flagsOf = (property: PropertyDescriptor): number =>
  (property.enumerable ? ENUMERABLE : 0) |
  (property.writable ? WRITABLE : 0) |
  (property.configurable ? CONFIGURABLE : 0) |
  ('value' in property ? 0 : ACCESSOR);

export const propertiesOf = (value: object, keys = Reflect.ownKeys(value)): Property[] =>
  keys.map((key) => [key, Object.getOwnPropertyDescriptor(value, key)!]);

/** Adds the slots that follow a node's inner ones. `prototype` is left out if the form gives it. */
export function pushSurface(
  graph: Graph,
  value: object,
  properties: readonly Property[],
  prototype?: object | null,
): Surface {
  const surface: Surface = {};
  if (prototype !== undefined) {
    surface.inherits = true;
    graph.push(prototype, { text: '.__proto__' });
  }
  if (!Object.isExtensible(value)) {
    surface.lock = Object.isFrozen(value) ? 'freeze' : 'preventExtensions';
  }
  const ordinary = surface.lock === 'freeze' ? ENUMERABLE : ENUMERABLE | WRITABLE | CONFIGURABLE;
  if (properties.length === 0) return surface;
  if (properties.every(([key, it]) => typeof key === 'string' && flagsOf(it) === ordinary)) {
    surface.keys = properties.map(([key, property]) => {
      graph.push(property.value, key);
      return key as string;
    });
  } else {
    surface.attributes = properties.map(([key, property]) => {
      graph.push(key, key);
      graph.push('value' in property ? property.value : property.get, key);
      graph.push(property.set, key);
      return flagsOf(property);
    });
  }
  return surface;
}

/** Listing the keys of a longer array costs more than asking `inspect` whether it has others. */
const FEW_ELEMENTS = 256;

/** The enumerable keys of an array or typed array without holes, other than its indices. */
export function extraKeysOf(array: ArrayLike<unknown> & object): Key[] {
  if (array.length > FEW_ELEMENTS) {
    const options = { maxArrayLength: 0, depth: 0, customInspect: false, breakLength: Infinity };
    if (/\[ \.\.\. \d+ more items \]$/.test(inspect(array, options))) return [];
  }
  return Object.keys(array).slice(array.length);
}
