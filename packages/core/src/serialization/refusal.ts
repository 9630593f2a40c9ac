import { types } from 'node:util';
import { FiresteelError } from '../errors.js';

/** Thrown where a value is found that cannot be stored. Its path is worked out only then. */
export class Refusal {
  constructor(
    readonly value: unknown,
    readonly reason: string,
  ) {}

  /** The error for users, given the record that holds the value. */
  within(record: unknown): FiresteelError {
    return new FiresteelError(
      'ERR_CANNOT_SERIALIZE',
      `Cannot serialize ${pathTo(this.value, record)}: ${this.reason}.`,
    );
  }
}

/** A longer path is shown by its two ends. */
const MAX_PATH = 160;

function pathTo(target: unknown, record: unknown): string {
  const paths = new Map<unknown, string>([[record, 'record']]);
  for (const [value, path] of paths) {
    if (value === target) return path;
    if (typeof value !== 'object' || value === null) continue;
    for (const [step, child] of children(value)) {
      if (paths.has(child) || (typeof child !== 'object' && child !== target)) continue;
      const full = path + step;
      paths.set(child, full.length > MAX_PATH ? `${full.slice(0, 60)}…${full.slice(-60)}` : full);
    }
  }
  return 'a value in the record';
}

function* children(value: object): Iterable<[step: string, child: unknown]> {
  if (ArrayBuffer.isView(value)) return;
  let index = 0;
  if (types.isMap(value)) {
    for (const [key, item] of value) {
      yield [`.keys()[${index}]`, key];
      yield [
        typeof key === 'string' ? `.get(${JSON.stringify(key)})` : `.values()[${index}]`,
        item,
      ];
      index++;
    }
  } else if (types.isSet(value)) {
    for (const item of value) yield [`.values()[${index++}]`, item];
  }
  for (const key of Object.getOwnPropertyNames(value)) {
    const plain = /^[A-Za-z_$][\w$]*$/.test(key);
    const step = plain ? `.${key}` : `[${/^\d+$/.test(key) ? key : JSON.stringify(key)}]`;
    yield [step, Reflect.get(value, key)];
  }
}
