import { portable } from '../closure/portable.js';
import { hashInteger, hashWords } from '../keys/hash.js';
import { KeyPacker } from '../keys/packer.js';
import { badArgument } from '../options.js';

/**
 * A HyperLogLog sketch. While it has seen few values it is the set of their hashes, which is small
 * and counts exactly. After that it is one register for each leading part of a hash.
 */
export type Sketch = Set<number> | Uint8Array;

/** A hash is one double's 53 bits: up to 24 choose a register, and 29 give a rank. */
const MAX_PRECISION = 24;
const RANK_BITS = 29;

const packer = new KeyPacker();

/** The bits of register number that keep the relative standard error below `relativeSD`. */
export function precisionFor(operator: string, relativeSD: number): number {
  if (typeof relativeSD !== 'number' || !(relativeSD >= 0.0003 && relativeSD < Infinity)) {
    throw badArgument(`The relativeSD of ${operator}`, 'a number of at least 0.0003', relativeSD);
  }
  return Math.max(4, Math.ceil(2 * Math.log2(1.054 / relativeSD)));
}

/** Both merges may change and return their first argument. */
export const sketching = portable(import.meta.url, 'sketching', (precision: number) => ({
  createCombiner: (value: unknown): Sketch => new Set([wideHash(value)]),
  mergeValue: (sketch: Sketch, value: unknown): Sketch => add(sketch, wideHash(value), precision),
  mergeCombiners(a: Sketch, b: Sketch): Sketch {
    if (b instanceof Set) return [...b].reduce((into, hash) => add(into, hash, precision), a);
    const registers = a instanceof Set ? registersOf(a, precision) : a;
    for (let i = 0; i < b.length; i++) registers[i] = Math.max(registers[i], b[i]);
    return registers;
  },
}));

/** Ertl's improved estimator, which is unbiased at every size without tables of corrections. */
export function distinctCount(sketch: Sketch): number {
  if (sketch instanceof Set) return sketch.size;
  const { length } = sketch;
  const counts = new Array<number>(RANK_BITS + 2).fill(0);
  for (const rank of sketch) counts[rank]++;
  // Registers do not fill up below 2^29 values each, so the correction for that is left out.
  let total = 0;
  for (let rank = RANK_BITS + 1; rank >= 1; rank--) total = (total + counts[rank]) / 2;
  total += length * sigma(counts[0] / length);
  return Math.round(length ** 2 / (2 * Math.LN2 * total));
}

function sigma(share: number): number {
  let sum = share;
  for (let weight = 1, power = share ** 2; power > 0; weight *= 2, power **= 2) {
    sum += power * weight;
  }
  return sum;
}

function add(sketch: Sketch, hash: number, precision: number): Sketch {
  if (sketch instanceof Set) {
    const roomy = sketch.add(hash).size <= Math.max(32, (1 << precision) / 16);
    return roomy ? sketch : registersOf(sketch, precision);
  }
  const index = (hash / 2 ** RANK_BITS) >>> (MAX_PRECISION - precision);
  const rank = Math.clz32(hash & (2 ** RANK_BITS - 1)) - (31 - RANK_BITS);
  if (rank > sketch[index]) sketch[index] = rank;
  return sketch;
}

function registersOf(hashes: Set<number>, precision: number): Uint8Array {
  const registers = new Uint8Array(1 << precision);
  for (const hash of hashes) add(registers, hash, precision);
  return registers;
}

/** Two unrelated hashes. One of 32 bits would undercount from some hundred million values on. */
function wideHash(value: unknown): number {
  packer.pack(value);
  const { words, length } = packer;
  let second = length;
  for (let i = 0; i < length; i++) second = hashInteger(second ^ words[i]);
  return (second >>> (32 - MAX_PRECISION)) * 2 ** RANK_BITS + (hashWords(words, 0, length) >>> 3);
}
