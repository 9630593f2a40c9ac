import { RDD } from '@firesteel/core';

/** A chain of names that may follow a call, then the start of a name, up to the cursor. */
const TYPED = /(?<![\w$])(\)\s*\.)?((?:[A-Za-z_$][\w$]*\??\.)*)([\w$]*)$/;

/**
 * The names that could finish the line, with the part of it that they replace. It runs no call and
 * no getter, so it cannot start a job. What a call returns is taken for an RDD.
 */
export function complete(line: string, variables: object): [string[], string] {
  const [, afterCall, chain, start] = TYPED.exec(line.slice(-200)) ?? ['', '', '', ''];
  let owners: unknown[] = afterCall ? [RDD.prototype] : [variables, globalThis];
  for (const name of chain.match(/[\w$]+/g) ?? []) {
    const holder = owners.flatMap(ancestry).find((object) => Object.hasOwn(object, name));
    owners = [holder && dataOf(holder, name)];
  }
  const names = owners
    .flatMap(ancestry)
    .filter((object) => object !== Object.prototype && !isLongList(object))
    .flatMap((object) => Object.getOwnPropertyNames(object))
    .filter((name) => /^[A-Za-z_$][\w$]*$/.test(name) && name !== 'constructor');
  return [[...new Set(names)].filter((name) => name.startsWith(start)).sort(), start];
}

/** Node makes some of its globals, such as `process`, with getters that do no harm. */
function dataOf(holder: object, name: string): unknown {
  if (holder === globalThis) return Reflect.get(holder, name);
  return Object.getOwnPropertyDescriptor(holder, name)!.value;
}

function ancestry(value: unknown): object[] {
  return value == null ? [] : [Object(value) as object, ...ancestry(Object.getPrototypeOf(value))];
}

/** Listing its indexes would be slow, and its prototype has the names that matter. */
function isLongList(object: object): boolean {
  if (ArrayBuffer.isView(object)) return true;
  return (Array.isArray(object) || object instanceof String) && object.length > 0;
}
