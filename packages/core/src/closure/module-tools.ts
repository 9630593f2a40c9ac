import { existsSync } from 'node:fs';
import { createRequire, isBuiltin, Module } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

type Import = (specifier: unknown, options?: unknown) => Promise<unknown>;

/** Vite rewrites a file's specifier to a path under its root, or under `/@fs`. */
function undoVite(specifier: unknown): unknown {
  if (typeof specifier !== 'string' || !specifier.startsWith('/') || existsSync(specifier)) {
    return specifier;
  }
  if (specifier.startsWith('/@id/')) return specifier.slice('/@id/'.length);
  const file = specifier.startsWith('/@fs/') ? specifier.slice(4) : join(process.cwd(), specifier);
  return existsSync(file) ? pathToFileURL(file).href : specifier;
}

/** `import()` as the module at this URL would have it. `vm` offers that only with a warning. */
export function importFor(url: string): Import {
  const file = fileURLToPath(url);
  const module = new Module(file) as NodeJS.Module & { _compile(text: string, file: string): void };
  module._compile('module.exports = (specifier, options) => import(specifier, options)', file);
  return (specifier, options) => (module.exports as Import)(undoVite(specifier), options);
}

export function importMetaFor(url: string): object {
  const filename = fileURLToPath(url);
  const resolve = (specifier: string): string => {
    if (isBuiltin(specifier)) return specifier.replace(/^(node:)?/, 'node:');
    if (/^(\.{0,2}\/|\w+:)/.test(specifier)) return new URL(specifier, url).href;
    return pathToFileURL(createRequire(url).resolve(specifier)).href;
  };
  return { url, filename, dirname: dirname(filename), resolve };
}
