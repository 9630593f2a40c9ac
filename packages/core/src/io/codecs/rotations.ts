/**
 * The starts of all rotations of the bytes, in sorted order, for the Burrows-Wheeler transform.
 * Each round orders by twice as many bytes as the last, so repetitive input costs O(n log n) too.
 */
export function sortRotations(bytes: Uint8Array): Int32Array {
  const { length } = bytes;
  const order = new Int32Array(length);
  const counts = new Int32Array(Math.max(length, 256) + 1);
  let ranks = Int32Array.from(bytes);
  let spare = new Int32Array(length).map((_, start) => start);

  sortByRank(spare, ranks, counts, order);
  for (let span = 1, distinct = 0; span < length && distinct < length; span *= 2) {
    // The order of one round is the order of the next round's second halves.
    for (let i = 0; i < length; i++) spare[i] = order[i] - span + (order[i] < span ? length : 0);
    sortByRank(spare, ranks, counts, order);
    distinct = 0;
    for (let i = 0, lastFirst = -1, lastSecond = -1; i < length; i++) {
      const start = order[i];
      const first = ranks[start];
      const second = ranks[start + span - (start + span < length ? 0 : length)];
      if (first !== lastFirst || second !== lastSecond) distinct++;
      spare[start] = distinct - 1;
      lastFirst = first;
      lastSecond = second;
    }
    [ranks, spare] = [spare, ranks];
  }
  return order;
}

/** A stable counting sort. */
function sortByRank(from: Int32Array, ranks: Int32Array, counts: Int32Array, to: Int32Array): void {
  counts.fill(0);
  for (let i = 0; i < ranks.length; i++) counts[ranks[i] + 1]++;
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
  for (let i = 0; i < from.length; i++) to[counts[ranks[from[i]]]++] = from[i];
}
