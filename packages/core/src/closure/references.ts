import { types } from 'node:util';
import { isObject } from './export-index.js';
import { isNative, sourceOf } from './function-syntax.js';
import { constructorOf } from './hidden-state.js';
import type { Reference } from './manifest.js';
import { isFiresteel, packageOfUrl } from './packages.js';
import type { Pass } from './pass.js';

/** The function whose script says whose a value is: itself, or its class. */
function authorOf(value: object): object | undefined {
  if (types.isProxy(value)) return undefined;
  if (typeof value === 'function') return value;
  const prototype = Object.getPrototypeOf(value) as object | null;
  return constructorOf(value) ?? (prototype ? constructorOf(prototype) : undefined);
}

/** Whether the program registered its own code with a package, where no executor would find it. */
function isPlanted(
  { inspector, scripts, loaded }: Pass,
  value: object,
  { path }: Reference,
): boolean {
  const name = loaded.ownerOf(value);
  const author = name !== undefined && isFiresteel({ name }) ? undefined : authorOf(value);
  if (!author || isNative(sourceOf(author))) return false;
  const { location } = inspector.internalsOf(author);
  if (!location) return false;
  // A direct export is seldom the user's, and not worth starting the debugger for.
  const direct =
    name === undefined || path.filter((key) => key !== 'default' && key !== 'prototype').length < 2;
  const url = direct ? scripts.urlAtHand(location) : scripts.urlOf(location);
  return url !== undefined && url.startsWith('file:') && !packageOfUrl(url);
}

/** Where executors will find the value, if Node or a package exports it. */
export function referenceTo(pass: Pass, value: unknown): Reference | undefined {
  const reference = pass.loaded.referenceTo(value);
  if (!reference || !isObject(value)) return reference;
  const { planted } = pass.knowledge;
  if (!planted.has(value)) planted.set(value, isPlanted(pass, value, reference));
  return planted.get(value) ? undefined : reference;
}
