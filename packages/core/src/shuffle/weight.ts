import { estimateSize } from '../serialization/size-estimate.js';

/** A record with more parts than this, or with a cycle, is left to the sampling estimator. */
const MAX_VISITS = 64;

/** A longer array is taken to hold one kind of value. */
const MAX_TUPLE = 16;

let visits = 0;

/**
 * Roughly the heap bytes of a value, from the value alone. It is cheap enough to call for every
 * record, so that one huge record among small ones is never missed.
 */
export function weigh(value: unknown): number {
  if (typeof value === 'string') return 24 + value.length;
  if (typeof value !== 'object' || value === null) return 8;
  visits = 0;
  const weight = weighObject(value);
  return visits > MAX_VISITS ? estimateSize(value) : weight;
}

function weighPart(value: unknown): number {
  if (typeof value === 'string') return 24 + value.length;
  if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? 32 : 12;
  return ++visits > MAX_VISITS ? 0 : weighObject(value);
}

function weighObject(value: object): number {
  let weight = 40;
  if (Array.isArray(value)) {
    if (value.length > MAX_TUPLE && isVector(value)) return weight + 12 * value.length;
    if (value.length > MAX_VISITS) return (visits = MAX_VISITS + 1);
    // `value[i]` would make V8 box the doubles of every array that comes here.
    for (let i = 0; i < value.length; i++) weight += weighPart(value.at(i));
    return weight;
  }
  if (value.constructor !== Object) {
    if (ArrayBuffer.isView(value)) return 200 + value.byteLength;
    if (value instanceof Map || value instanceof Set || value instanceof ArrayBuffer) {
      return (visits = MAX_VISITS + 1);
    }
  }
  for (const name in value) weight += weighPart((value as Record<string, unknown>)[name]);
  return weight;
}

function isVector(array: unknown[]): boolean {
  const isNumberAt = (index: number): boolean => typeof array.at(index) === 'number';
  return isNumberAt(0) && isNumberAt(array.length >> 1) && isNumberAt(-1);
}
