/** How to make an object again on an executor: call this export with these arguments. */
export interface Recipe {
  readonly moduleUrl: string;
  readonly exportName: string;
  readonly args: readonly unknown[];
}

/** Registered, so that a plugin with its own copy of core is still understood. */
const RECIPE = Symbol.for('firesteel.recipe');

/**
 * Wraps an exported factory so that what it returns ships as the call that made it. A package's
 * plugin or format can then hold clients, caches and private functions: only the arguments travel,
 * and each executor imports the package and calls the factory itself.
 *
 * @example
 * export const logFormat = portable(import.meta.url, 'logFormat', (path: string) => ({ … }));
 */
export function portable<Factory extends (...args: never[]) => object>(
  moduleUrl: string,
  exportName: string,
  factory: Factory,
): Factory {
  return ((...args: never[]) =>
    Object.defineProperty(factory(...args), RECIPE, {
      value: { moduleUrl, exportName, args } satisfies Recipe,
      configurable: true,
    })) as Factory;
}

export function recipeOf(value: object): Recipe | undefined {
  return Object.hasOwn(value, RECIPE) ? (value as { [RECIPE]: Recipe })[RECIPE] : undefined;
}
