import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FiresteelError } from '@firesteel/core';

/** The URL of an installed `@firesteel` package: beside the program, else beside the launcher. */
export function locate(name: string): string | undefined {
  const specifier = `@firesteel/${name}`;
  for (const from of [resolve(process.argv[1] ?? 'program'), import.meta.url]) {
    const require = createRequire(from);
    // Looking first is many times quicker than a resolution that fails.
    if (require.resolve.paths(specifier)?.some((folder) => existsSync(join(folder, specifier)))) {
      try {
        return pathToFileURL(require.resolve(specifier)).href;
      } catch {
        // A workspace package that has not been built is as good as absent.
      }
    }
  }
  return undefined;
}

/** Imports one of Firesteel's optional packages, or says that `user` needs it installed. */
export async function importPackage<Exports>(name: string, user: string): Promise<Exports> {
  const url = locate(name);
  if (url) return (await import(url)) as Exports;
  throw new FiresteelError(
    'ERR_MISSING_PACKAGE',
    `${user} needs the package @firesteel/${name}. Run: npm install @firesteel/${name}`,
  );
}
