import { Module } from 'node:module';
import { pathToFileURL } from 'node:url';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { isUniversal, scopeOf } from './captured-variables.js';
import { classBodyOf, prototypeOf } from './class-body.js';
import { isObject } from './export-index.js';
import { sourceOf, syntaxOf } from './function-syntax.js';
import { Made } from './graph.js';
import { chainOf, constructorOf } from './hidden-state.js';
import type { Internals } from './inspector.js';
import { propertiesOf } from './properties.js';

/** How to make again a function that Node made: a `require`, or the result of `promisify`. */
export function remakeNodeFunction(fn: object, { scopes }: Internals): Made | undefined {
  const variable = (name: string) => scopeOf(name, scopes)?.object[name];
  const module = variable('mod');
  if (module instanceof Module && 'resolve' in fn) {
    const file = module.filename ?? join(process.cwd(), 'repl');
    return new Made({ kind: 'require', url: pathToFileURL(file).href });
  }
  const original = variable('original');
  return Reflect.get(fn, promisify.custom) === fn && typeof original === 'function'
    ? new Made({ kind: 'call' }, [promisify, original])
    : undefined;
}

/**
 * A method that uses `super` or `#private` works only as a part of its class. This looks for the
 * class among the method's variables and at `nearby`, and says how to take the method from it.
 */
export function takeFromClass(
  method: object,
  { scopes }: Internals,
  nearby: unknown[],
): Made | undefined {
  const candidates = nearby.flatMap((it) =>
    isObject(it) ? [...chainOf(it)].map((at) => constructorOf(at) ?? at) : [],
  );
  for (const { object } of scopes.filter((scope) => !isUniversal(scope))) {
    for (const name of Object.keys(object)) {
      try {
        candidates.push(object[name] as object);
      } catch {
        // Not initialised.
      }
    }
  }
  for (const candidate of candidates) {
    if (typeof candidate !== 'function' || !sourceOf(candidate).startsWith('class')) continue;
    for (const home of [candidate, prototypeOf(candidate)]) {
      const key = propertiesOf(home).find(([, { value }]) => value === method)?.[0];
      const syntax = key === undefined ? undefined : syntaxOf(sourceOf(candidate));
      if (syntax && classBodyOf(candidate, syntax).kept.has(method)) {
        return new Made({ kind: 'call' }, [Reflect.get, home, key]);
      }
    }
  }
  return undefined;
}
