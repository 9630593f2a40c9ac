/** For each value of a column, the record that it is part of, ascending. Absent: value i is of record i. */
export type Owners = Uint32Array | undefined;

interface Seen {
  readonly values: readonly unknown[];
  readonly owners: Owners;
}

/** Each column is compared with every like one before it. With more, rows are as fast. */
const MAX_LIKE_COLUMNS = 48;
/** Up to here, comparing every pair is faster than hashing. */
const FEW_PAIRS = 400;
/** As many as a Set holds. */
const MAX_SET_SIZE = 2 ** 24;

/**
 * Notices an object that occurs twice in one record, which columns cannot express. An object can
 * only recur among its like, so most columns are never compared, and the rest mostly without hashing.
 */
export class SharingGuard {
  private readonly columns = new Map<unknown, Seen[]>();

  /** Whether the values are surely new to their records. `identity` is used only if needed. */
  admits(
    likeness: unknown,
    values: readonly unknown[],
    owners: Owners,
    identity?: Identity,
  ): boolean {
    const column = { values, owners };
    const earlier = this.columns.get(likeness);
    if (owners && repeatsWithin(values, owners, identity)) return false;
    if (!earlier) {
      this.columns.set(likeness, [column]);
      return true;
    }
    if (earlier.length === MAX_LIKE_COLUMNS) return false;
    const resolve = (seen: Seen): Seen =>
      identity ? { values: seen.values.map(identity), owners: seen.owners } : seen;
    const own = resolve(column);
    if (earlier.some((other) => repeatsBetween(own, resolve(other)))) return false;
    earlier.push(column);
    return true;
  }
}

type Identity = (value: unknown) => unknown;

function repeatsWithin(
  column: readonly unknown[],
  owners: Uint32Array,
  identity?: Identity,
): boolean {
  const values = identity ? column.map(identity) : column;
  for (let start = 0, end; start < values.length; start = end) {
    end = runEnd(owners, start);
    const count = end - start;
    if (count * count > 2 * FEW_PAIRS) {
      if (count > MAX_SET_SIZE || new Set(values.slice(start, end)).size < count) return true;
      continue;
    }
    for (let i = start + 1; i < end; i++) {
      for (let j = start; j < i; j++) if (values[i] === values[j]) return true;
    }
  }
  return false;
}

function repeatsBetween(a: Seen, b: Seen): boolean {
  for (let i = 0, j = 0; i < a.values.length && j < b.values.length;) {
    const order = (a.owners ? a.owners[i] : i) - (b.owners ? b.owners[j] : j);
    if (order < 0) i++;
    else if (order > 0) j++;
    else {
      const endA = runEnd(a.owners, i);
      const endB = runEnd(b.owners, j);
      if (Math.min(endA - i, endB - j) ** 2 > FEW_PAIRS) {
        const set = new Set(a.values.slice(i, endA));
        for (; j < endB; j++) if (set.has(b.values[j])) return true;
      } else {
        for (; i < endA; i++) {
          for (let k = j; k < endB; k++) if (a.values[i] === b.values[k]) return true;
        }
      }
      i = endA;
      j = endB;
    }
  }
  return false;
}

function runEnd(owners: Owners, start: number): number {
  let end = start + 1;
  if (owners) while (end < owners.length && owners[end] === owners[start]) end++;
  return end;
}

export function bufferBehind(binary: unknown): ArrayBufferLike {
  return ArrayBuffer.isView(binary) ? binary.buffer : (binary as ArrayBuffer);
}

/**
 * The ArrayBuffers of which one record shows some byte twice. Only these are stored whole: a row
 * cut from a huge matrix takes just its own bytes along.
 */
export function sharedBuffers(binaries: readonly object[]): Set<object> {
  const offsetOf = (binary: object): number => (ArrayBuffer.isView(binary) ? binary.byteOffset : 0);
  const reached = new Map<object, number>();
  const shared = new Set<object>();
  for (const binary of binaries.toSorted((a, b) => offsetOf(a) - offsetOf(b))) {
    const buffer = bufferBehind(binary);
    const end = reached.get(buffer) ?? 0;
    if (offsetOf(binary) < end && !(buffer instanceof SharedArrayBuffer)) shared.add(buffer);
    reached.set(buffer, Math.max(end, offsetOf(binary) + (binary as ArrayBuffer).byteLength));
  }
  return shared;
}
