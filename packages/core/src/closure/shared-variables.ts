import { isUniversal, type CapturedVariable } from './captured-variables.js';
import { codeOf, OURS, scopeCodeOf, type Draft, type Variable } from './code.js';
import { isObject } from './export-index.js';
import { Made, Refusal, type Graph } from './graph.js';
import type { Location, Scope } from './inspector.js';
import type { FunctionForm } from './manifest.js';
import type { Scripts } from './scripts.js';

/** A function in the graph whose code is not written yet. */
export interface PendingFunction {
  readonly node: number;
  readonly form: FunctionForm;
  readonly draft: Draft;
  readonly captured: readonly CapturedVariable[];
  readonly location?: Location;
  /** The function, and the object in which it was found. */
  readonly value: object;
  readonly holder: unknown;
}

/** One function's view of a variable. */
interface Sight {
  readonly fn: PendingFunction;
  readonly variable: CapturedVariable;
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

function valuesIn({ object }: Scope): unknown[] {
  return Object.keys(object).map((name) => {
    try {
      return object[name];
    } catch {
      return undefined; // Not initialised.
    }
  });
}

const codeKey = ({ fn: { location } }: Sight): string =>
  `${location!.lineNumber}:${location!.columnNumber}`;

const repeatsCode = (sights: Sight[]): boolean => groupBy(sights, codeKey).length < sights.length;

/** A scope that holds one of its own closures cannot be mistaken for another call's. */
function holdsOwnClosure(sights: Sight[]): boolean {
  const held = new Set(valuesIn(sights[0].variable.scope));
  return sights.some(
    ({ fn }) => held.has(fn.value) || (isObject(fn.holder) && held.has(fn.holder)),
  );
}

/**
 * Sorts sights of one declaration into the variables that they are of. V8 gives only snapshots, so
 * two calls of a factory are told apart by their values, and failing that by what they returned.
 */
function tellApart(sights: Sight[]): Sight[][] {
  const { name } = sights[0].variable;
  const numbers = new Map<unknown, number>();
  const numberOf = (value: unknown) =>
    numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
  const alike = groupBy(sights, ({ variable }) => valuesIn(variable.scope).map(numberOf).join());
  return alike.flatMap((group) => {
    if (!repeatsCode(group) || holdsOwnClosure(group)) return [group];
    if (groupBy(group, codeKey).length === 1) return group.map((sight) => [sight]);
    const byHolder = groupBy(group, ({ fn }) => fn.holder);
    if (!byHolder.some(repeatsCode)) return byHolder;
    throw new Refusal(
      `reaches several copies of functions that assign to \`${name}\`, and V8 does not tell ` +
        `which of them share it. Keep that state in an object, as in \`state.${name}\`.`,
    );
  });
}

const isAssigned = (sights: Sight[]): boolean => sights.some(({ variable }) => variable.assigned);

/** Sorts sights of one name into the variables that they are of. */
function variablesAmong(sights: Sight[], scripts: Scripts): Sight[][] {
  const declarations = new Map(
    sights.map((sight) => {
      const { name, scope } = sight.variable;
      const at = sight.fn.location!;
      return [
        sight,
        isUniversal(scope) ? undefined : scripts.syntaxAround(at).declarationOf(name, at),
      ];
    }),
  );
  // An imported variable is the one that its module assigns to.
  const originOf = (sight: Sight): Sight =>
    (declarations.get(sight)?.imported &&
      sights.find(
        ({ variable: { assigned, scope, value } }) =>
          assigned && scope.description === 'Module' && Object.is(value, sight.variable.value),
      )) ||
    sight;
  const keyOf = (sight: Sight): unknown => {
    const { scope } = sight.variable;
    // Unlike the others, this scope's object is no snapshot.
    if (scope.description.startsWith('With Block')) return scope.object;
    if (isUniversal(scope)) return scope.description;
    return `${sight.fn.location!.scriptId} ${declarations.get(sight)?.position}`;
  };
  return groupBy(sights, (sight) => keyOf(originOf(sight)))
    .filter(isAssigned)
    .flatMap((group) =>
      isUniversal(group[0].variable.scope) || declarations.get(group[0])?.topLevel
        ? [group]
        : tellApart(group),
    );
}

function sharedVariablesOf(functions: readonly PendingFunction[], scripts: Scripts): Sight[][] {
  const sights = functions.flatMap((fn) => fn.captured.map((variable) => ({ fn, variable })));
  const isShared = (group: Sight[]) => group.length > 1 && isAssigned(group);
  return groupBy(sights, ({ variable }) => variable.name)
    .filter(isShared)
    .flatMap((group) => variablesAmong(group, scripts))
    .filter(isShared);
}

/**
 * Writes each function's code. A variable that nothing assigns is simply copied to each function.
 * Functions that share an assigned one are compiled together, inside a scope that declares it.
 */
export function writeCode(
  graph: Graph,
  functions: readonly PendingFunction[],
  scripts: Scripts,
): void {
  const leaders = new Map<PendingFunction, PendingFunction>();
  const leaderOf = (fn: PendingFunction) => {
    while (leaders.has(fn)) fn = leaders.get(fn)!;
    return fn;
  };
  const shared = sharedVariablesOf(functions, scripts);
  for (const [first, ...others] of shared) {
    for (const { fn } of others) {
      if (leaderOf(fn) !== leaderOf(first.fn)) leaders.set(leaderOf(fn), leaderOf(first.fn));
    }
  }

  const together = new Set<PendingFunction>();
  for (const variables of groupBy(shared, ([{ fn }]) => leaderOf(fn))) {
    const members = [...new Set(variables.flat().map(({ fn }) => fn))].sort(
      (a, b) => a.draft.place.line - b.draft.place.line,
    );
    const names = variables.map((sights, index) => {
      const { name } = sights[0].variable;
      const users = members.filter(({ draft }) => draft.syntax.uses.some((it) => it.name === name));
      const sharedAs = users.length === sights.length ? name : `${OURS}${index}_${name}`;
      for (const { variable } of sights) (variable as Variable).sharedAs = sharedAs;
      return sharedAs;
    });
    const drafts = members.map(({ draft }) => draft);
    const scope = graph.add(new Made({ kind: 'scope', code: scopeCodeOf(drafts, names) }));
    members.forEach((fn, index) => {
      together.add(fn);
      fn.form.code = index;
      graph.slots[graph.starts[fn.node]] = scope;
      graph.linked[graph.starts[fn.node]] = true;
    });
  }
  for (const fn of functions) if (!together.has(fn)) fn.form.code = codeOf(fn.draft);
}
