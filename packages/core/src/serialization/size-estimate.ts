import { isWide } from './text.js';

// Sizes in V8's 64-bit heap without pointer compression, as Node builds it.
const SLOT = 8;
const BOXED_NUMBER = 16;
const STRING_HEADER = 16;
const OBJECT_HEADER = 24;
const ARRAY_HEADER = 48;
const DATE = 96;
const VIEW = 104;
const BUFFER_HEADER = 88;
const TABLE_HEADER = 184;
/** Key, value, chain and bucket, in a table that is on average three quarters full. */
const MAP_ENTRY = 38;
const SET_ENTRY = 27;
/** Objects with more properties than this are hash tables. */
const MAX_FAST_PROPERTIES = 128;
const DICTIONARY_ENTRY = 48;

/** Items looked at in the outermost large collection, and in those within a sampled one. */
const SAMPLE = 64;
const INNER_SAMPLE = 8;
/** Bounds the time spent on a huge linked structure, which is then underestimated. */
const MAX_VISITS = 200_000;

/** Roughly the bytes of memory that a value keeps alive. Large collections are sampled. */
export function estimateSize(value: unknown): number {
  if (typeof value !== 'object' || value === null) return SLOT + primitiveSize(value);
  // An object's weight is how many like it the sample stands for.
  const weights = new Map<object, number>([[value, 1]]);
  let total = 0;

  function meet(item: unknown, weight: number): void {
    if (typeof item !== 'object' || item === null) total += weight * primitiveSize(item);
    // One that is met twice is shared, and stands only for itself.
    else if (weights.has(item)) weights.set(item, 1);
    else if (weights.size < MAX_VISITS) weights.set(item, weight);
  }

  function sample(items: readonly unknown[], count: number, weight: number): void {
    const taken = Math.min(items.length, weight > 1 ? INNER_SAMPLE : SAMPLE);
    const stride = items.length / taken;
    for (let i = 0; i < taken; i++) {
      // Steps of the golden ratio within each stride do not fall in with a period in the data.
      const offset = taken < items.length ? (i * 0.618034) % 1 : 0;
      meet(items.at(Math.floor((i + offset) * stride)), (weight * count) / taken);
    }
  }

  for (const [object, weight] of weights) {
    let own: number;
    if (Array.isArray(object)) {
      own = ARRAY_HEADER + SLOT * object.length;
      const unboxed = [0, object.length >> 1, -1].every((i) => typeof object.at(i) === 'number');
      if (!unboxed) sample(object, object.length, weight);
    } else if (ArrayBuffer.isView(object)) {
      own = VIEW + object.byteLength + (Buffer.isBuffer(object) ? 0 : BUFFER_HEADER);
    } else if (object instanceof ArrayBuffer) {
      own = BUFFER_HEADER + object.byteLength;
    } else if (object instanceof Map) {
      own = TABLE_HEADER + MAP_ENTRY * object.size;
      sample(firstOf(object.keys()), object.size, weight);
      sample(firstOf(object.values()), object.size, weight);
    } else if (object instanceof Set) {
      own = TABLE_HEADER + SET_ENTRY * object.size;
      sample(firstOf(object.values()), object.size, weight);
    } else if (object instanceof Date) {
      own = DATE;
    } else {
      const fields = Object.values(object);
      const fast = fields.length <= MAX_FAST_PROPERTIES;
      own = OBJECT_HEADER + fields.length * (fast ? SLOT : DICTIONARY_ENTRY);
      if (fast) for (const field of fields) meet(field, weight);
      else sample(fields, fields.length, weight);
    }
    total += weight * own;
  }
  return Math.ceil(SLOT + total);
}

function firstOf(items: Iterable<unknown>): unknown[] {
  const first: unknown[] = [];
  for (const item of items) if (first.push(item) === SAMPLE) break;
  return first;
}

function primitiveSize(value: unknown): number {
  if (typeof value === 'number') return (value | 0) === value ? 0 : BOXED_NUMBER;
  if (typeof value === 'bigint') return 16 + SLOT * Math.ceil(value.toString(16).length / 16);
  if (typeof value !== 'string') return 0;
  return STRING_HEADER + SLOT * Math.ceil((value.length * (isWide(value) ? 2 : 1)) / SLOT);
}
