import { ValueMaker } from '@firesteel/core/internal/formats';
import { converter } from './conversion.js';
import { storedValues } from './encodings.js';
import type { Summary } from './filter.js';
import type { Chunk, Footer } from './footer.js';
import type { Leaf } from './schema-tree.js';

const EXACT = new ValueMaker({});

/**
 * What may be concluded from a chunk's statistics. Whatever is in doubt is left out: a row group
 * that is read in vain costs time, and one that is skipped in error loses rows.
 */
export function summarize(footer: Footer, chunk: Chunk, textIsExact: boolean): Summary {
  // parquetjs compares the values that it was given, whatever their type, and not those it stored.
  if (!chunk.statistics || footer.createdBy.startsWith('parquet.js')) {
    return { hasNulls: true, hasValues: true };
  }
  const nulls: unknown = chunk.statistics[3];
  const comparable = textIsExact || chunk.leaf.meaning.is !== 'text';
  return {
    bounds: comparable ? boundsOf(footer, chunk) : undefined,
    hasNulls: nulls !== 0,
    hasValues: nulls !== chunk.entries,
  };
}

function boundsOf(
  { orders, createdBy }: Footer,
  { leaf, statistics = [] }: Chunk,
): Summary['bounds'] {
  const { 1: oldMax, 2: oldMin, 5: max, 6: min, 7: maxIsExact, 8: minIsExact } = statistics;
  const inBytes = leaf.physical.endsWith('BYTE_ARRAY');
  if (leaf.physical === 'INT96' || leaf.meaning.is === 'opaque') return undefined;
  if (inBytes && leaf.meaning.is === 'decimal') {
    // A shortened number is another number. Before Arrow 4, the C++ library compared these wrongly.
    const shortened = maxIsExact === false || minIsExact === false;
    if (shortened || createdBy.startsWith('parquet-cpp version')) return undefined;
  }
  // Old writers compared everything as signed, which is right for these types alone.
  const signed = !inBytes && leaf.meaning.is !== 'unsigned';
  const order = orders[leaf.index];
  // The type's own order, or IEEE 754's total order: they differ only in NaN and the sign of 0.
  const known = order ? order[1] || order[2] : signed;
  const stored = min && max ? known && [min, max] : signed && oldMin && oldMax && [oldMin, oldMax];
  if (!stored) return undefined;
  try {
    const bounds = [decode(stored[0], leaf), decode(stored[1], leaf)] as const;
    return bounds.some(Number.isNaN) ? undefined : bounds;
  } catch {
    // Such as text that was shortened in the middle of a character.
    return undefined;
  }
}

function decode(bytes: Buffer, leaf: Leaf): unknown {
  if (leaf.width > 0 && bytes.length !== leaf.width) throw new RangeError('A bound is shortened.');
  const stored =
    leaf.physical === 'BYTE_ARRAY'
      ? { bytes, starts: Int32Array.of(0), ends: Int32Array.of(bytes.length) }
      : storedValues('PLAIN', bytes, leaf, 1)(1);
  return converter(leaf, EXACT)(stored)[0];
}
