import { readFileSync } from 'node:fs';
import type { ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';

const MODULE_SYNTAX = /^(?:import\s*[\w{*'"]|export\s|await\s|(?:const|let|var)\s.*=\s*await\s)/m;
const COMMONJS_SYNTAX = /\brequire\s*[(.]|\bmodule\.exports\b|\b__(?:dir|file)name\b|^export\s*=/m;
const ONLY_IN_MODULES = /\bimport\.meta\b/;

/**
 * Whether a TypeScript file is written as an ES module. Without `"type": "module"` tsx would
 * compile it to CommonJS, which has no top-level await.
 */
export function isWrittenAsModule(file: string): boolean {
  if (file.endsWith('.mts')) return true;
  if (!/\.tsx?$/.test(file)) return false;
  const source = readFileSync(file, 'utf8').replace(/^\s*(?:\/\/|\/?\*).*/gm, '');
  if (ONLY_IN_MODULES.test(source)) return true;
  return MODULE_SYNTAX.test(source) && !COMMONJS_SYNTAX.test(source);
}

/** The hook that tells Node so. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const found = await next(specifier, context);
  const isModule = found.url.startsWith('file:') && isWrittenAsModule(fileURLToPath(found.url));
  return isModule ? { ...found, format: 'module' } : found;
};
