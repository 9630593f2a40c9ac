import { type Base, baseNamed, BASES, NO_PROTOTYPE, PLAIN, SPARSE } from './bases.js';
import { isRebuiltMap } from './core-classes.js';
import { privateMemberIn } from './private-members.js';

/** What a prototype says about storing its objects. */
export interface Ancestry {
  readonly base: Base;
  /** False for the built-in type itself. */
  readonly isClass: boolean;
  /** Why its objects cannot be copied, if they cannot. */
  readonly obstacle?: string;
}

const WITHOUT_PROTOTYPE: Ancestry = { base: NO_PROTOTYPE, isClass: false };

const known = new WeakMap<object, Ancestry>();
for (const base of BASES) {
  if (base.prototype && base !== SPARSE) known.set(base.prototype, { base, isClass: false });
}

export function ancestryOf(prototype: object | null): Ancestry {
  if (prototype === null) return WITHOUT_PROTOTYPE;
  let ancestry = known.get(prototype);
  if (!ancestry) known.set(prototype, (ancestry = examine(prototype)));
  return ancestry;
}

export function className(prototype: object | null): string {
  const own = (key: PropertyKey): unknown =>
    prototype && Object.getOwnPropertyDescriptor(prototype, key)?.value;
  const name = (own('constructor') as { name?: unknown } | undefined)?.name;
  return String(name || own(Symbol.toStringTag) || '(anonymous)');
}

function examine(prototype: object): Ancestry {
  const type: unknown = Object.hasOwn(prototype, 'constructor') && prototype.constructor;
  const source = typeof type === 'function' ? Function.prototype.toString.call(type) : '';
  const native = /\{\s*\[native code\]\s*\}$/.test(source.slice(-40));
  // A built-in of another realm, or one of Node's error classes, which pose as the built-in.
  const builtIn = native ? baseNamed((type as () => void).name) : undefined;
  if (builtIn) return { base: builtIn, isClass: false };

  const parent = ancestryOf(Object.getPrototypeOf(prototype) as object | null);
  const base = parent.base === NO_PROTOTYPE ? PLAIN : parent.base;
  if (isRebuiltMap(prototype)) return { base, isClass: true };
  const name = className(prototype);
  let obstacle = parent.obstacle;
  if (native || isPlatformClass(prototype, name)) {
    obstacle = `${name} keeps its state inside the runtime, where it cannot be copied`;
  } else if (hasPrivateMembers(source)) {
    obstacle = `class ${name} has #private members, which cannot be copied. Use ordinary properties`;
  } else if (isRebuiltMap(Object.getPrototypeOf(prototype) as object | null)) {
    obstacle = `class ${name} extends a class with private state, which cannot be copied`;
  }
  return { base, isClass: true, obstacle };
}

/** Generators, iterators, and web classes such as URL and Blob. */
function isPlatformClass(prototype: object, name: string): boolean {
  const tag: unknown = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value;
  if (typeof tag !== 'string') return false;
  return (
    /Generator$| Iterator$/.test(tag) || Reflect.get(globalThis, name) === prototype.constructor
  );
}

/** What esbuild, Babel and tsc make of #private members for older targets: WeakMaps by instance. */
const COMPILED_PRIVATE =
  /\b(?:__privateAdd|_classPrivate\w+InitSpec)\(this\b|(?<![.\w$])_[\w$]+\.(?:set|add)\(this\s*[,)]/;

function hasPrivateMembers(source: string): boolean {
  if (COMPILED_PRIVATE.test(source)) return true;
  // A member that nothing reads is no loss.
  return /\.\s*#|#[\w$]+\s+in\b/.test(source) && privateMemberIn(source) !== undefined;
}
