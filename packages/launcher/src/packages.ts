import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FiresteelError } from '@firesteel/core';

const versionIn = (manifest: string | URL): unknown =>
  (JSON.parse(readFileSync(manifest, 'utf8')) as { version?: unknown }).version;

const VERSION = versionIn(new URL('../package.json', import.meta.url));

/** The URL of an installed `@firesteel` package: beside the program, else beside the launcher. */
export function locate(name: string): string | undefined {
  const specifier = `@firesteel/${name}`;
  for (const from of [resolve(process.argv[1] ?? 'program'), import.meta.url]) {
    const require = createRequire(from);
    // Looking first is many times quicker than a resolution that fails.
    const manifest = require.resolve
      .paths(specifier)
      ?.map((folder) => join(folder, specifier, 'package.json'))
      .find(existsSync);
    if (!manifest) continue;
    checkVersion(specifier, manifest);
    try {
      return pathToFileURL(require.resolve(specifier)).href;
    } catch {
      // A workspace package that has not been built is as good as absent.
    }
  }
  return undefined;
}

/** The packages share internals that may change in any release, and npm cannot check them all. */
function checkVersion(specifier: string, manifest: string): void {
  const version = versionIn(manifest);
  if (version === undefined || version === VERSION) return;
  throw new FiresteelError(
    'ERR_MISSING_PACKAGE',
    `${specifier} is version ${version} (${manifest}), and Firesteel is ${VERSION}. Install the same version of both.`,
  );
}

/** Imports one of Firesteel's optional packages, or says that `user` needs it installed. */
export async function importPackage<Exports>(name: string, user: string): Promise<Exports> {
  const url = locate(name);
  if (url) return (await import(url)) as Exports;
  throw new FiresteelError(
    'ERR_MISSING_PACKAGE',
    `${user} needs the package @firesteel/${name}. Install its tarball, or from your registry: npm install @firesteel/${name}`,
  );
}
