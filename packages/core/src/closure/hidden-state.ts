import { EventEmitter } from 'node:events';
import { ancestryOf } from '../serialization/prototypes.js';

const MAKE_INSIDE = 'Create it inside the function, or once for each partition in mapPartitions.';

/** Classes whose instances are tied to this thread, by name, since few of them are global. */
const BOUND_TO_THREAD: Record<string, string> = {
  Socket: `a socket. ${MAKE_INSIDE}`,
  Server: `a server. ${MAKE_INSIDE}`,
  Stream: `a stream. ${MAKE_INSIDE}`,
  ReadableStream: `a stream. ${MAKE_INSIDE}`,
  WritableStream: `a stream. ${MAKE_INSIDE}`,
  FileHandle: `an open file. ${MAKE_INSIDE}`,
  Timeout: `a timer. ${MAKE_INSIDE}`,
  Promise: 'a promise. Await it first, and use its result in the function.',
  WeakMap:
    'a WeakMap, whose entries cannot be listed. Use a Map, or create it inside the function.',
  WeakSet:
    'a WeakSet, whose entries cannot be listed. Use a Set, or create it inside the function.',
  WeakRef: 'a WeakRef. Call deref() first, and use its result in the function.',
  SharedArrayBuffer: 'shared memory, which other machines cannot share. Copy it to an ArrayBuffer.',
};

/** The prototype and those above it, without `Object.prototype`. */
export function* chainOf(prototype: object | null): Generator<object> {
  for (let at = prototype; at && at !== Object.prototype; at = Object.getPrototypeOf(at)) yield at;
}

export function constructorOf(prototype: object): (new () => object) | undefined {
  const constructor: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof constructor === 'function' && constructor.prototype === prototype
    ? (constructor as new () => object)
    : undefined;
}

export function classNameOf(prototype: object): string {
  const tag: unknown = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value;
  return String(constructorOf(prototype)?.name || tag || 'an unnamed class');
}

/** Why an instance of one of Node's classes cannot ship. `base` is the first such in its chain. */
export function builtinReason(prototype: object, base: object): string {
  for (const at of chainOf(base)) {
    const name = classNameOf(at);
    if (Object.hasOwn(BOUND_TO_THREAD, name)) return `is ${BOUND_TO_THREAD[name]}`;
  }
  const lineage = prototype === base ? '' : `, which extends ${classNameOf(base)}`;
  return `is an instance of ${classNameOf(prototype)}${lineage}, and Node keeps its state out of reach. ${MAKE_INSIDE}`;
}

export const privateStateReason = (prototype: object, state: string): string =>
  `is an instance of ${classNameOf(prototype)}, whose ${state} cannot be copied. ` +
  'Capture the data that it is made from, and create it inside the function.';

/** The test that an executor can make of a package's class, without the inspector. */
export const seemsCopyable = (prototype: object): boolean =>
  ancestryOf(prototype).obstacle === undefined && !(prototype instanceof EventEmitter);
