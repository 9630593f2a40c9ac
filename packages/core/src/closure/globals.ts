import { builtinModules } from 'node:module';
import { runInNewContext } from 'node:vm';
import type { ModuleName } from './manifest.js';

export const GLOBAL: ModuleName = { url: 'global:', loader: 'require' };

/** Node's enumerable globals. Any other enumerable one was set by the program. */
const ENUMERABLE_GLOBALS = new Set(
  `global console process Buffer clearImmediate setImmediate clearInterval setInterval clearTimeout
  setTimeout queueMicrotask structuredClone atob btoa performance fetch crypto navigator
  localStorage sessionStorage`.split(/\s+/),
);

/** What the REPL and `node -e` add, without making it enumerable. */
const SHELL_GLOBALS = new Set([...builtinModules, 'require', 'module', '_', '_error']);

/** Whether every executor has a global of this name and meaning. */
export function isStandardGlobal(name: string, global: object = globalThis): boolean {
  if (ENUMERABLE_GLOBALS.has(name)) return true;
  if (SHELL_GLOBALS.has(name) || !(name in globalThis)) return false;
  return !Object.prototype.propertyIsEnumerable.call(global, name);
}

/** The globals that cost nothing to read, laid out as on the global object. */
export function languageGlobals(global: object = globalThis): object {
  const names = runInNewContext('Object.getOwnPropertyNames(globalThis)') as string[];
  return Object.fromEntries(
    [...names, 'process', 'Buffer', 'URL', 'URLSearchParams'].map((name) => [
      name,
      Reflect.get(name === 'globalThis' ? globalThis : global, name),
    ]),
  );
}
