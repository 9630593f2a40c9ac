import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** An installed package, or one of Firesteel's own wherever it lies. All else is the user's code. */
export interface Package {
  readonly name: string;
  readonly directory: string;
}

interface Description extends Package {
  readonly type?: string;
}

const descriptions = new Map<string, Description | undefined>();

/** The nearest package.json. */
function describe(directory: string): Description | undefined {
  if (descriptions.has(directory)) return descriptions.get(directory);
  let description: Description | undefined;
  try {
    const { name, type } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
    description = { name: String(name), type, directory };
  } catch {
    const parent = dirname(directory);
    if (parent !== directory && basename(parent) !== 'node_modules') description = describe(parent);
  }
  descriptions.set(directory, description);
  return description;
}

export const isFiresteel = ({ name }: Pick<Package, 'name'>): boolean =>
  name === 'firesteel' || name.startsWith('@firesteel/');

function installedPackage(file: string): Package | undefined {
  const found = /^(.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/.][^\\/]*))[\\/]/.exec(file);
  return found ? { directory: found[1], name: found[2].replace('\\', '/') } : undefined;
}

let program: { directory?: string } | undefined;

/** A program may itself be installed. Importing its files on an executor would run it again. */
function programDirectory(): string | undefined {
  try {
    program ??= installedPackage(realpathSync(process.argv[1])) ?? {};
  } catch {
    program = {};
  }
  return program.directory;
}

export function packageOfFile(file: string): Package | undefined {
  const installed = installedPackage(file);
  if (installed) {
    const own = !isFiresteel(installed) && installed.directory === programDirectory();
    return own ? undefined : installed;
  }
  const built = file.lastIndexOf(`${sep}dist${sep}`);
  const linked = built < 0 ? undefined : describe(file.slice(0, built));
  return linked && isFiresteel(linked) && linked.directory.length === built ? linked : undefined;
}

export const packageOfUrl = (url: string): Package | undefined =>
  url.startsWith('file:') ? packageOfFile(fileURLToPath(url)) : undefined;

/** Whether Node takes the file for an ES module, whatever a loader made of it in this thread. */
export const isEsModule = (file: string): boolean =>
  file.endsWith('.mjs') || (file.endsWith('.js') && describe(dirname(file))?.type === 'module');
