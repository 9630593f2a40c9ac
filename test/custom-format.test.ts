import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { temporaryDirectory } from './support/backends.js';

const cwd = new URL('../examples/custom-format/', import.meta.url);
const env = { ...process.env, FORCE_COLOR: '0' };
const node = async (...args) =>
  (await promisify(execFile)(process.execPath, args, { cwd, env })).stdout;

test.each(['days.js', 'index.js', 'long-sequences.js', 'conformance.js'])(
  'the guide prints %s as it is',
  (name) => {
    const guide = readFileSync(new URL('../docs/writing-a-connector.md', import.meta.url), 'utf8');
    expect(guide).toContain(readFileSync(new URL(name, cwd), 'utf8'));
  },
);

test('the example format passes the testkit under node:test', async () => {
  expect(await node('--test', '--test-reporter=tap', 'conformance.js')).toMatch(
    /# pass 16\n# fail 0/,
  );
});

test('a plain object is a source', async () => {
  expect(await node('days.js')).toBe('731\n');
});

test('a program reads and writes the example format', async () => {
  const directory = temporaryDirectory();
  writeFileSync(join(directory, 'in.fa'), '>long\r\nGATT\r\nACAT\r\n>short\r\nGA\r\n');
  expect(await node('long-sequences.js', join(directory, 'in.fa'), join(directory, 'out'))).toBe(
    "[ { name: 'long', sequence: 'GATTACAT' } ]\n",
  );
});
