// Installs and builds what is missing or stale, so that a job or the tests run in a fresh clone.
// It prints to standard error alone: standard output belongs to the command that follows.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

function run(command, args) {
  const { status } = spawnSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
  if (status !== 0) process.exit(status ?? 1);
}

const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('package-lock.json') > modified('node_modules/.package-lock.json')) {
  // No dependency needs its scripts, and the build follows.
  run('npm', ['ci', '--include=dev', '--ignore-scripts']);
}

const named = process.argv.slice(2);
const all = ['.', ...readdirSync(join(root, 'packages')).map((name) => `packages/${name}`)];
const projects = (named.length > 0 ? named : all).filter((project) =>
  existsSync(join(root, project, 'tsconfig.json')),
);
run('node', ['node_modules/typescript/bin/tsc', '--build', ...projects]);
run('node', ['tools/link-core.js']);
