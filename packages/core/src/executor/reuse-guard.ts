import { FiresteelError } from '../errors.js';

/** Reuse is a habit of a function, so it shows at once, and later records are spared the cost. */
const WATCHED_RECORDS = 16;

/** Of a larger object only so many parts are compared. */
const MAX_PARTS = 64;

/**
 * Notices a function that gives one object again and again, changing it in between. Records wait in
 * batches, so all of them would show its last state. It looks at the first records and at their
 * members. An object that recurs unchanged is fine.
 */
export class ReuseGuard {
  /** Whether it has thrown, so that the records which wait are known to be wrong. */
  tripped = false;
  private left = WATCHED_RECORDS;
  /** The last record and its members, as they were. Only one is kept, since it may be huge. */
  private seen = new Map<object, unknown[]>();

  /** Call with each record as it is made, for as long as this returns true. */
  check(record: unknown): boolean {
    const last = this.seen;
    this.seen = new Map();
    if (isObject(record)) {
      for (const part of this.note(record, last)) if (isObject(part)) this.note(part, last);
    }
    if (--this.left === 0) this.seen.clear();
    return this.left > 0;
  }

  /** Call when a batch has been consumed: what its reader changed is no reuse. */
  resume(): void {
    for (const object of this.seen.keys()) this.seen.set(object, partsOf(object));
  }

  private note(object: object, last: ReadonlyMap<object, unknown[]>): unknown[] {
    const parts = partsOf(object);
    const before = last.get(object) ?? parts;
    if (before.length === parts.length && before.every((part, i) => Object.is(part, parts[i]))) {
      this.seen.set(object, parts);
      return parts;
    }
    this.tripped = true;
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      'A function changed an object that it had already given in a record, and gave it again. ' +
        'Records are held in batches, so the earlier one would change too. ' +
        'Give a new object each time, such as [...array] or { ...object }.',
    );
  }
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** A shallow picture of an object. It calls no getter. */
function partsOf(object: object): unknown[] {
  if (object instanceof Date) return [object.getTime()];
  if (object instanceof Map || object instanceof Set) {
    const parts: unknown[] = [object.size];
    for (const value of object.values()) if (parts.push(value) === MAX_PARTS) break;
    return parts;
  }
  if (Array.isArray(object) || ArrayBuffer.isView(object)) {
    const list = object as unknown[];
    const parts: unknown[] = [list.length];
    // `list[i]` would make V8 box the doubles of every array that comes here.
    for (let i = 0; i < list.length && i < MAX_PARTS; i++) parts.push(list.at(i));
    return parts;
  }
  const names = Object.keys(object).slice(0, MAX_PARTS);
  return names.map((name): unknown => Object.getOwnPropertyDescriptor(object, name)?.value);
}
