export interface Range {
  readonly offset: number;
  readonly limit: number;
}

/** A part of a list. `total` is the length of the whole. */
export interface Page<T> extends Range {
  readonly total: number;
  readonly items: T[];
}

/** Only the items on the page are described. */
export function pageOf<T, View>(all: T[], range: Range, view: (item: T) => View): Page<View> {
  const { offset, limit } = range;
  return { total: all.length, offset, limit, items: all.slice(offset, offset + limit).map(view) };
}

/**
 * The indices that a stable sort by these keys would put in the range. Sorting bare numbers to find
 * the range's ends, and then only what lies between them, is several times quicker than that sort.
 */
export function indicesInRange(keys: Float64Array, { offset, limit }: Range): number[] {
  if (offset >= keys.length) return [];
  const sorted = sortedCopy(keys);
  const low = sorted[offset];
  const high = sorted[Math.min(offset + limit, keys.length) - 1];
  let tiesToSkip = offset - sorted.indexOf(low);
  let tiesToTake = limit;
  const between: number[] = [];
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index];
    if (key < low || key > high || (key === low && tiesToSkip-- > 0)) continue;
    if (key < high || tiesToTake-- > 0) between.push(index);
  }
  return between.sort((a, b) => keys[a] - keys[b]).slice(0, limit);
}

/** Many columns are constant or in order already. Those are returned as they are. */
export function sortedCopy(values: Float64Array): Float64Array {
  for (let i = 1; i < values.length; i++) if (values[i] < values[i - 1]) return values.toSorted();
  return values;
}
