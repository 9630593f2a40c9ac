import { types } from 'node:util';
import { privateMemberIn } from '../serialization/private-members.js';
import { sourceOf, syntaxOf, isNative } from './function-syntax.js';
import { builtinReason, chainOf, constructorOf, privateStateReason } from './hidden-state.js';
import { scopeOf } from './captured-variables.js';
import { packageOfUrl } from './packages.js';
import type { Pass } from './pass.js';
import { referenceTo } from './references.js';

/** Built-in classes whose content `DataCapture` copies, or that have none. */
const COPIED = /^(Object|Array|Map|Set|Date|RegExp|\w*Error|\w+\d+(Clamped)?Array|Buffer)$/;

function isNodes(pass: Pass, prototype: object): boolean {
  const { loaded, inspector, scripts } = pass;
  if (referenceTo(pass, prototype)) return loaded.ownerOf(prototype) === undefined;
  const constructor = constructorOf(prototype);
  if (!constructor) {
    // Iterators and generators have no constructor, only native methods.
    const next: unknown = Object.getOwnPropertyDescriptor(prototype, 'next')?.value;
    return typeof next === 'function' && isNative(sourceOf(next));
  }
  if (isNative(sourceOf(constructor))) return true;
  const { location } = inspector.internalsOf(constructor);
  return location !== undefined && scripts.urlOf(location).startsWith('node:');
}

/** Compilers and older packages keep private fields in a WeakMap that the constructor writes to. */
function weakStateOf({ inspector, scripts }: Pass, constructor: object): string | undefined {
  const { scopes, location } = inspector.internalsOf(constructor);
  const syntax = syntaxOf(sourceOf(constructor));
  // A WeakMap that a user's class captures is refused along with the class.
  if (!syntax || !location || !packageOfUrl(scripts.urlOf(location))) return undefined;
  return syntax.uses.find(({ name }) => {
    const scope = scopeOf(name, scopes);
    if (!scope || scope.description === 'Global') return false;
    return types.isWeakMap(scope.object[name]) || types.isWeakSet(scope.object[name]);
  })?.name;
}

function judge(pass: Pass, prototype: object): string | undefined {
  const chain = [...chainOf(prototype)];
  const base = chain.find((at) => isNodes(pass, at));
  if (base && !COPIED.test(constructorOf(base)?.name ?? '')) return builtinReason(prototype, base);
  for (const at of base ? chain.slice(0, chain.indexOf(base)) : chain) {
    const constructor = constructorOf(at);
    if (!constructor) continue;
    const member = privateMemberIn(sourceOf(constructor));
    if (member) return privateStateReason(prototype, `private member ${member}`);
    const weak = weakStateOf(pass, constructor);
    if (weak) return privateStateReason(prototype, `private state in the WeakMap ${weak}`);
  }
  return undefined;
}

/** Why an object with this prototype is more than its properties, or `undefined` if it is not. */
export function whyNotCopyable(pass: Pass, prototype: object): string | undefined {
  const { verdicts } = pass.knowledge;
  if (!verdicts.has(prototype)) verdicts.set(prototype, judge(pass, prototype));
  return verdicts.get(prototype);
}

/** Many of Node's errors are of internal classes. Each goes as the public class above it. */
export function prototypeToShip(pass: Pass, object: object): object | null {
  let prototype = Object.getPrototypeOf(object) as object | null;
  if (!(object instanceof Error) || object instanceof DOMException) return prototype;
  const isInternal = (at: object) =>
    Object.getOwnPropertyDescriptor(at, 'constructor')?.get !== undefined || isNodes(pass, at);
  while (prototype && !referenceTo(pass, prototype) && isInternal(prototype)) {
    prototype = Object.getPrototypeOf(prototype) as object | null;
  }
  return prototype;
}
