import { isUniversal, type CapturedVariable } from './captured-variables.js';
import { codeOf, OURS, scopeCodeOf, type Draft, type Variable } from './code.js';
import { isObject } from './export-index.js';
import { Made, Refusal, type Graph } from './graph.js';
import type { Location, Scope } from './inspector.js';
import type { FunctionForm } from './manifest.js';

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
  const { scope, depth, name } = sights[0].variable;
  if (sights.length === 1 || isUniversal(scope) || scope.description === 'Module') return [sights];
  const numbers = new Map<unknown, number>();
  const numberOf = (value: unknown) =>
    numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
  const alike = groupBy(sights, ({ variable }) => valuesIn(variable.scope).map(numberOf).join());
  return alike.flatMap((group) => {
    const fileLevel = depth === 0 && scope.description === 'Closure';
    if (fileLevel || !repeatsCode(group) || holdsOwnClosure(group)) return [group];
    if (groupBy(group, codeKey).length === 1) return group.map((sight) => [sight]);
    const byHolder = groupBy(group, ({ fn }) => fn.holder);
    if (!byHolder.some(repeatsCode)) return byHolder;
    throw new Refusal(
      `reaches several copies of functions that assign to \`${name}\`, and V8 does not tell ` +
        `which of them share it. Keep that state in an object, as in \`state.${name}\`.`,
    );
  });
}

function sharedVariablesOf(functions: readonly PendingFunction[]): Sight[][] {
  const assigned = new Set(
    functions.flatMap(({ captured }) => captured.filter((it) => it.assigned).map((it) => it.name)),
  );
  const sights = functions.flatMap((fn) =>
    fn.captured.filter(({ name }) => assigned.has(name)).map((variable) => ({ fn, variable })),
  );
  const isAssigned = (group: Sight[]) => group.some(({ variable }) => variable.assigned);
  return groupBy(sights, ({ fn, variable: { name, scope, depth } }) =>
    [name, scope.description, depth, isUniversal(scope) ? '' : fn.location!.scriptId].join(),
  )
    .filter(isAssigned)
    .flatMap(tellApart)
    .filter((group) => group.length > 1 && isAssigned(group));
}

/**
 * Writes each function's code. A variable that nothing assigns is simply copied to each function.
 * Functions that share an assigned one are compiled together, inside a scope that declares it.
 */
export function writeCode(graph: Graph, functions: readonly PendingFunction[]): void {
  const leaders = new Map<PendingFunction, PendingFunction>();
  const leaderOf = (fn: PendingFunction) => {
    while (leaders.has(fn)) fn = leaders.get(fn)!;
    return fn;
  };
  const shared = sharedVariablesOf(functions);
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
