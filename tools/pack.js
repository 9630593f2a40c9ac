// Writes the tarball of every package, as built: node tools/pack.js [directory]
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const manifestIn = (directory) => JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));

/** The manifest without what only the checkout needs. */
function published(manifest) {
  for (const key of ['scripts', 'workspaces', 'devDependencies', 'nx']) delete manifest[key];
  // Core may come from its own tarball, or as a link into `firesteel` (see docs/command-line.md).
  // Given a peer range, npm would look for core in a registry, and crash when `firesteel` is
  // replaced. It ignores a peer that is named only here, which other package managers honour.
  const { '@firesteel/core': core, ...peers } = manifest.peerDependencies ?? {};
  if (core) {
    manifest.peerDependencies = peers;
    (manifest.peerDependenciesMeta ??= {})['@firesteel/core'] = { optional: true };
  }
  return manifest;
}

/** Copies what a package publishes, with the project's licence. */
function stage(source, target) {
  const manifest = published(manifestIn(source));
  for (const entry of ['README.md', ...manifest.files.filter((it) => !it.startsWith('!'))]) {
    cpSync(join(source, entry), join(target, entry), { recursive: true });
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
