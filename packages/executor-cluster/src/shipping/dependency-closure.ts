import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { publishedEntries, type Bundle } from './package-files.js';

interface Description {
  readonly name?: string;
  readonly version?: string;
  readonly files?: unknown;
  readonly main?: unknown;
  readonly dependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
}

const INSTALLED = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/.][^\\/]*(?=[\\/])/;
const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*(['"`])([^'"`\n]+)\1/g;
const PACKAGE_NAME = /^(?:@[^/]+\/)?[^/.#][^/]*/;

const CORE = '@firesteel/core';
const ownCore = dirname(createRequire(import.meta.url).resolve(`${CORE}/package.json`));

/** All that some modules need in order to load elsewhere, found as Node would find it here. */
export class DependencyClosure {
  /** By the path of the package or of the single file. */
  readonly bundles = new Map<string, Bundle>();
  /** From where Node looks for a package to where it really is. */
  readonly links = new Map<string, string>();

  addModule(file: string): void {
    const installed = INSTALLED.exec(file)?.[0];
    const directory = installed ?? nearestPackage(file);
    const name = directory && describe(directory).name;
    // A function's own `require` starts from the program, which may reach the package by a link.
    const starts = [dirname(realPath(process.argv[1] ?? 'program')), process.cwd(), dirname(file)];
    const linked = name
      ? starts.map((start) => lookUp(name, start)).filter((at) => at && realPath(at) === directory)
      : [];
    if (!installed && linked.length === 0 && !name?.startsWith('@firesteel/')) {
      return this.addFile(file);
    }
    for (const at of linked) this.addPackage(at!);
    this.addPackage(directory!);
    // A workspace may leave a module out of its `files`.
    if (!installed) this.addSingle(file);
  }

  private addPackage(foundAt: string): void {
    const directory = realpathSync(foundAt);
    if (directory !== foundAt) this.links.set(foundAt, directory);
    if (this.bundles.has(directory)) return;
    const description = describe(directory);
    if (description.name === CORE && directory !== ownCore) return this.redirectCore(directory);
    const working = INSTALLED.exec(directory + sep)?.[0] !== directory;
    const entries = working ? publishedEntries(description) : ['.'];
    this.bundles.set(directory, { directory, entries, working });
    const { dependencies, optionalDependencies, peerDependencies } = description;
    // One that is not installed is optional, or else fails on the executor as it would here.
    for (const name of Object.keys({
      ...dependencies,
      ...optionalDependencies,
      ...peerDependencies,
    })) {
      this.addDependency(name, directory);
    }
  }

  private addDependency(name: string, from: string): void {
    const foundAt = lookUp(name, from);
    if (foundAt) this.addPackage(foundAt);
  }

  /** A second core on an executor would know nothing of the running task. */
  private redirectCore(directory: string): void {
    const [theirs, ours] = [describe(directory).version, describe(ownCore).version];
    if (theirs !== ours) {
      throw new Error(
        `${directory} is Firesteel ${theirs}, and the executors run ${ours}. Install one version of ${CORE} only.`,
      );
    }
    this.links.set(directory, ownCore);
  }

  /** One of the program's own files. It brings what it imports, and not the project around it. */
  private addFile(file: string): void {
    if (this.bundles.has(file)) return;
    this.addSingle(file);
    const directory = nearestPackage(file);
    if (directory) this.addSingle(join(directory, 'package.json'));
    if (!/\.[cm]?[jt]sx?$/.test(file) || !existsSync(file)) return;
    for (const [, , specifier] of readFileSync(file, 'utf8').matchAll(SPECIFIER)) {
      if (isBuiltin(specifier)) continue;
      const name = PACKAGE_NAME.exec(specifier)?.[0];
      if (name && lookUp(name, dirname(file))) this.addDependency(name, dirname(file));
      else {
        const target = tryResolve(specifier, file);
        if (target) this.addModule(target);
      }
    }
  }

  private addSingle(file: string): void {
    this.bundles.set(file, { directory: dirname(file), entries: [basename(file)], working: true });
  }
}

function* upFrom(directory: string): Generator<string> {
  yield directory;
  if (dirname(directory) !== directory) yield* upFrom(dirname(directory));
}

const lookUp = (name: string, from: string): string | undefined =>
  [...upFrom(from)]
    .map((directory) => join(directory, 'node_modules', name))
    .find((path) => existsSync(path));

const nearestPackage = (file: string): string | undefined =>
  [...upFrom(dirname(file))].find((directory) => existsSync(join(directory, 'package.json')));

const realPath = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));

function describe(directory: string): Description {
  const file = join(directory, 'package.json');
  if (!existsSync(file)) return {};
  return JSON.parse(readFileSync(file, 'utf8').replace(/^\uFEFF/, '')) as Description;
}

/** What looks like an import may be in a comment or a string. */
function tryResolve(specifier: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(specifier);
  } catch {
    return undefined;
  }
}
