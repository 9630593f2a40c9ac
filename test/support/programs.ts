import { spawn } from 'node:child_process';
import { symlinkSync, writeFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { temporaryDirectory } from './backends.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const bin = join(root, 'packages/launcher/bin/firesteel.js');

/** Starts Node. `ended` gives its exit code and output. */
export function startNode(args, options = {}) {
  const child = spawn(process.execPath, args, { cwd: root, timeout: 100_000, ...options });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  }
  const ended = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve({ code, signal, ...output })),
  );
  return { child, ended };
}

/** Runs a program in a folder of its own, where `firesteel` is installed. */
export function runProgram(source, { args = [], flags = [] } = {}) {
  const directory = temporaryDirectory();
  mkdirSync(join(directory, 'node_modules'));
  symlinkSync(root, join(directory, 'node_modules/firesteel'));
  writeFileSync(join(directory, 'program.mjs'), source);
  return startNode([...flags, 'program.mjs', ...args], { cwd: directory }).ended;
}
