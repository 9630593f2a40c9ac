import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { temporaryDirectory } from '../support/backends.js';
import { bin, root, startNode } from '../support/programs.js';

/** A folder with these files, where `firesteel` is installed. */
export function project(files = {}) {
  const directory = temporaryDirectory();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), text);
  }
  mkdirSync(join(directory, 'node_modules'), { recursive: true });
  symlinkSync(root, join(directory, 'node_modules/firesteel'));
  return directory;
}

export function firesteel(args, { files = {}, input = '' } = {}) {
  const { child, ended } = startNode([bin, ...args], { cwd: project(files) });
  child.stdin.end(input);
  return ended;
}
