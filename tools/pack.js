// Writes the tarball of every package, as built: node tools/pack.js [directory]
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const CORE = '@firesteel/core';

const root = fileURLToPath(new URL('..', import.meta.url));
const manifestIn = (directory) => JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));

/** The manifest without what only the checkout needs. */
function published(manifest) {
  for (const key of ['scripts', 'workspaces', 'devDependencies', 'nx']) delete manifest[key];
  if (!manifest.peerDependencies?.[CORE]) return manifest;
  // Core's internal entries may change in any release.
  manifest.peerDependencies[CORE] = manifest.version;
  // Were it not optional, npm would look for core in a registry.
  (manifest.peerDependenciesMeta ??= {})[CORE] = { optional: true };
  // A package that is added to the starter finds core as a link into `firesteel`. Given a range for
  // that link, npm 11 crashes when `firesteel` is replaced. It ignores a peer that is named only
  // as optional, which other package managers honour. The launcher checks the version instead.
  if (!(manifest.name in manifestIn(root).dependencies)) delete manifest.peerDependencies[CORE];
  return manifest;
}

/** tsc leaves the output of a deleted source behind. Core's chunks have no one source. */
function isLeftOver(file) {
  const output = /^((?:packages\/[^/]+\/)?)dist\/(.+?)(?:\.d)?\.(c?)[jt]s$/;
  const [, folder, name, c] = output.exec(relative(root, file).replaceAll(sep, '/')) ?? [];
  if (name === undefined || name.endsWith('-chunk')) return false;
  return !existsSync(join(root, folder, 'src', `${name}.${c}ts`));
}

/** Copies what a package publishes, with the project's licence. */
function stage(source, target) {
  const manifest = published(manifestIn(source));
  for (const entry of ['README.md', ...manifest.files.filter((it) => !it.startsWith('!'))]) {
    cpSync(join(source, entry), join(target, entry), {
      recursive: true,
      filter: (file) => !isLeftOver(file),
    });
  }
  cpSync(join(root, 'LICENSE'), join(target, 'LICENSE'));
  writeFileSync(join(target, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}

const destination = resolve(process.argv[2] ?? join(root, 'tarballs'));
const staging = mkdtempSync(join(tmpdir(), 'firesteel-pack-'));
try {
  const sources = ['.', ...readdirSync(join(root, 'packages')).map((name) => `packages/${name}`)];
  sources.forEach((source, index) => stage(join(root, source), join(staging, String(index))));
  mkdirSync(destination, { recursive: true });
  const names = execFileSync(
    'npm',
    ['pack', '--loglevel=warn', ...sources.map((_, i) => `./${i}`)],
    {
      cwd: staging,
      env: { ...process.env, npm_config_pack_destination: destination },
      encoding: 'utf8',
      shell: process.platform === 'win32',
    },
  );
  for (const name of names.trim().split('\n')) console.log(join(destination, name));
} finally {
  rmSync(staging, { recursive: true, force: true });
}
