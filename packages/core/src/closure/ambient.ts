import { createRequire, isBuiltin } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { scopeOf } from './captured-variables.js';
import { OURS } from './code.js';
import type { FunctionSyntax, Span } from './function-syntax.js';
import { Made } from './graph.js';
import type { Location, Scope } from './inspector.js';
import type { Pass } from './pass.js';

const IMPORT = ['import', '__vite_ssr_dynamic_import__'];
const META = ['import.meta', '__vite_ssr_import_meta__'];

/** The variables that Vite writes for `import` and `import.meta`. */
export const VITE_NAMES: ReadonlySet<string> = new Set([IMPORT[1], META[1]]);

/**
 * What a function takes from its module or its process, and would otherwise take from the
 * executor's. Each becomes a captured variable, whose name replaces the spans.
 */
export function ambientVariables(
  { scripts }: Pass,
  { uses, features }: FunctionSyntax,
  scopes: readonly Scope[],
  location: Location,
): { name: string; value: unknown; spans: Span[] }[] {
  const url = scripts.moduleUrlOf(location);
  const spansOf = (names: string[]) =>
    [...uses, ...features].filter((it) => names.includes(it.name));
  const argv = uses.filter(
    ({ name, path }) =>
      name === 'process' && path[0] === 'argv' && scopeOf(name, scopes)?.object[name] === process,
  );
  return [
    { name: `${OURS}import`, value: new Made({ kind: 'import', url }), spans: spansOf(IMPORT) },
    { name: `${OURS}meta`, value: new Made({ kind: 'meta', url }), spans: spansOf(META) },
    { name: `${OURS}process`, value: { argv: process.argv }, spans: argv },
  ];
}

/** Tells a cluster of the modules that the function will load by name. */
export function noteLoads({ scripts, modules }: Pass, syntax: FunctionSyntax, at: Location): void {
  for (const { name, argument } of [...syntax.uses, ...syntax.features]) {
    if (argument === undefined || isBuiltin(argument)) continue;
    if (name !== 'require' && !IMPORT.includes(name)) continue;
    try {
      const file = createRequire(fileURLToPath(scripts.moduleUrlOf(at))).resolve(argument);
      modules.add(pathToFileURL(file).href);
    } catch {
      // The function may expect it to be missing. If not, the executor reports it.
    }
  }
}
