import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { FiresteelError } from '../errors.js';
import { ExportIndex, follow } from './export-index.js';
import { GLOBAL } from './globals.js';
import type { ModuleName, Reference } from './manifest.js';

const require = createRequire(import.meta.url);

/**
 * tsx turns the ES modules that CommonJS code requires into CommonJS, and `import` would then load
 * a second copy. An executor must see the copy of core that it runs on.
 */
async function loadEsModule(url: string): Promise<unknown> {
  const own = require.cache[fileURLToPath(import.meta.url)]?.exports;
  if (own?.ExecutorModules === ExecutorModules && url.startsWith('file:')) {
    try {
      return require(fileURLToPath(url));
    } catch {
      // It may use top-level await. Any other fault shows again below.
    }
  }
  return import(/* @vite-ignore */ url);
}

/** The modules that parcels refer to, as one executor has loaded them, under the driver's names. */
export class ExecutorModules {
  /** By `loader url`. */
  readonly #exports = new Map<string, unknown>();
  readonly #unindexed: ModuleName[] = [];
  readonly #index = new ExportIndex();

  constructor(private readonly resolve: (url: string) => string) {}

  localUrl(url: string): string {
    return url.startsWith('file:') ? this.resolve(url) : url;
  }

  async load({ url, loader }: ModuleName): Promise<void> {
    const key = `${loader} ${url}`;
    if (this.#exports.has(key)) return;
    try {
      const local = this.localUrl(url);
      let exports: unknown = globalThis;
      if (loader === 'import') exports = await loadEsModule(local);
      else if (url.startsWith('file:')) exports = require(fileURLToPath(local));
      else if (url !== GLOBAL.url) exports = require(url);
      this.#exports.set(key, exports);
    } catch (cause) {
      throw new FiresteelError(
        'ERR_MISSING_PACKAGE',
        `An executor cannot load ${url}, which a function uses: ${(cause as Error)?.message}`,
        { cause },
      );
    }
    if (url.startsWith('file:')) this.#unindexed.push({ url, loader });
  }

  /** Undefined if the module is not loaded, or has no such member. */
  valueAt({ url, loader, path }: Reference): unknown {
    return follow(this.#exports.get(`${loader} ${url}`), path);
  }

  /** Where a package that has been loaded exports the value. */
  referenceTo(value: object): Reference | undefined {
    for (const module of this.#unindexed.splice(0)) {
      this.#index.add({ ...module, owner: module.url }, this.valueAt({ ...module, path: [] }));
    }
    return this.#index.referenceTo(value);
  }
}
