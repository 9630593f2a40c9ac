import type { Variable } from './code.js';
import type { Use } from './function-syntax.js';
import { isStandardGlobal } from './globals.js';
import { Refusal } from './graph.js';
import type { Inspector, Scope } from './inspector.js';

/** A free variable, with where V8 found it. */
export interface CapturedVariable extends Variable {
  readonly value: unknown;
  readonly scope: Scope;
  /** How many scopes of the same script lie around that one. */
  readonly depth: number;
}

/** The scopes that all scripts share: globals, the `let` and `const` of a REPL, and the shell's `with`. */
export const isUniversal = ({ description }: Scope): boolean =>
  description === 'Global' || description === 'Script' || description.startsWith('With Block');

export const scopeOf = (name: string, scopes: readonly Scope[]): Scope | undefined =>
  scopes.find(({ object }) => name in object);

function read(name: string, scope: Scope): unknown {
  try {
    return scope.object[name];
  } catch (error) {
    if ((error as Error | undefined)?.name !== 'ReferenceError') throw error;
    throw new Refusal(
      'is not initialised yet. A function takes its variables with it at this call, so declare it earlier.',
      { variable: name },
    );
  }
}

/** Looks up the variables in use. Standard globals and unknown names are left to the executor. */
export function capturedVariables(
  fn: object,
  uses: readonly Use[],
  scopes: Scope[],
  inspector: Inspector,
): CapturedVariable[] {
  const byName = new Map<string, Use[]>();
  for (const use of uses) if (!byName.get(use.name)?.push(use)) byName.set(use.name, [use]);

  const variables: CapturedVariable[] = [];
  let exact: Scope[] | undefined;
  for (const [name, uses] of byName) {
    const scope = scopeOf(name, scopes);
    if (!scope) continue;
    if (scope.description === 'Global' && isStandardGlobal(name, scope.object)) {
      // `globalThis.client ??= connect()` means the executor's own, even if the driver has one.
      const writes = uses.some(({ action, path }) => action === 'write' && path.length === 1);
      const reachesUserGlobal = ({ path: [member] }: Use) =>
        !writes &&
        member !== undefined &&
        member in scope.object &&
        !isStandardGlobal(member, scope.object);
      if (!/^global(This)?$/.test(name) || !uses.some(reachesUserGlobal)) continue;
    }
    const value = read(name, scope);
    const index = scopes.indexOf(scope);
    if (value === undefined) read(name, (exact ??= inspector.exactScopesOf(fn, scopes))[index]);
    const assigned = uses.some(({ action, path }) => action === 'write' && path.length === 0);
    const depth = scopes.slice(index + 1).filter((outer) => !isUniversal(outer)).length;
    variables.push({ name, uses, assigned, value, scope, depth });
  }
  return variables;
}
