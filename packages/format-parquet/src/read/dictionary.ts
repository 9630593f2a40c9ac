import { copyOf, type Vector } from './conversion.js';
import { malformed } from './faults.js';
import type { HybridDecoder } from './hybrid.js';

/** Up to this many bigints are made once and shared. More would burden the collector for long. */
const SHARED_BIGINTS = 4096;

/** A chunk's distinct values, converted once. */
export class Dictionary {
  /** Whether its entries are objects, of which each row gets its own. */
  readonly copies: boolean;
  readonly #size: number;
  readonly #indexes: Int32Array;
  readonly #gather: (indexes: Int32Array, count: number) => Vector;

  /** @param most the most values that are looked up at a time. */
  constructor(entries: Vector, most: number) {
    this.copies = Array.isArray(entries) && entries.some((entry) => typeof entry === 'object');
    this.#size = entries.length;
    this.#indexes = new Int32Array(most);
    this.#gather = gatherer(entries, most, this.copies);
  }

  /** The vector is valid until the next call. */
  lookUp(decoder: HybridDecoder, count: number): Vector {
    const indexes = this.#indexes;
    const size = this.#size;
    decoder.read(indexes, count);
    for (let i = 0; i < count; i++) {
      if (indexes[i] < 0 || indexes[i] >= size) throw malformed('an index is past its dictionary');
    }
    return this.#gather(indexes, count);
  }
}

/** The loops are alike, and are kept apart so that each sees one kind of array and boxes nothing. */
function gatherer(entries: Vector, most: number, copies: boolean) {
  if (entries instanceof Float64Array || entries instanceof Float32Array) {
    const [doubles, output] = [new Float64Array(entries), new Float64Array(most)];
    return (indexes: Int32Array, count: number): Vector => {
      for (let i = 0; i < count; i++) output[i] = doubles[indexes[i]];
      return output.subarray(0, count);
    };
  }
  if (entries instanceof BigInt64Array && entries.length > SHARED_BIGINTS) {
    const output = new BigInt64Array(most);
    return (indexes: Int32Array, count: number): Vector => {
      for (let i = 0; i < count; i++) output[i] = entries[indexes[i]];
      return output.subarray(0, count);
    };
  }
  const values = Array.isArray(entries) ? entries : Array.from(entries);
  return (indexes: Int32Array, count: number): Vector => {
    const output = new Array<unknown>(count);
    if (copies) for (let i = 0; i < count; i++) output[i] = copyOf(values[indexes[i]]);
    else for (let i = 0; i < count; i++) output[i] = values[indexes[i]];
    return output;
  };
}
