import { registerCoreClass } from '../serialization/core-classes.js';
import { keysEqual } from './equality.js';
import { hashKey } from './hash.js';

/** Each map's object keys by hash. Kept outside, so that a copy made by `Map`'s rules works too. */
const indexes = new WeakMap<object, Map<number, object[]>>();

/** A `Map` whose keys are equal by value, as an RDD's are. Do not change a key that is in it. */
export class ValueMap<K, V> extends Map<K, V> {
  override get(key: K): V | undefined {
    return super.get(stored(this, key));
  }

  override has(key: K): boolean {
    return super.has(stored(this, key));
  }

  override set(key: K, value: V): this {
    return super.set(isObject(key) ? intern(indexOf(this), key) : key, value);
  }

  override delete(key: K): boolean {
    const own = stored(this, key);
    if (!super.delete(own)) return false;
    if (isObject(own)) {
      const index = indexOf(this);
      const hash = hashKey(own);
      const others = index.get(hash)?.filter((other) => other !== own);
      if (others?.length) index.set(hash, others);
      else index.delete(hash);
    }
    return true;
  }

  override clear(): void {
    indexes.delete(this);
    super.clear();
  }
}

registerCoreClass('ValueMap', ValueMap);

/** `Map` already compares the other kinds by value. */
function isObject(key: unknown): key is object {
  return typeof key === 'object' && key !== null;
}

function stored<K>(map: Map<K, unknown>, key: K): K {
  if (!isObject(key)) return key;
  const candidates = indexOf(map).get(hashKey(key));
  return (candidates?.find((other) => keysEqual(other, key)) ?? key) as K;
}

function intern<K extends object>(index: Map<number, object[]>, key: K): K {
  const hash = hashKey(key);
  const candidates = index.get(hash);
  const known = candidates?.find((other) => keysEqual(other, key));
  if (known) return known as K;
  index.set(hash, candidates ? [...candidates, key] : [key]);
  return key;
}

function indexOf(map: Map<unknown, unknown>): Map<number, object[]> {
  let index = indexes.get(map);
  if (!index) {
    indexes.set(map, (index = new Map()));
    for (const key of map.keys()) if (isObject(key)) intern(index, key);
  }
  return index;
}
