import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { localFiles } from '@firesteel/connector-local';
import { fileInputFormat } from '@firesteel/core';
import { fileSystemChecks } from '@firesteel/testkit';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { explained } from '../src/errors.js';

const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'firesteel-local-')));
afterAll(() => fs.rmSync(root, { recursive: true }));
const fileSystem = await localFiles().fileSystems.file();

describe('conformance', () => {
  for (const { name, run } of fileSystemChecks({ storage: localFiles(), root })) test(name, run);
});

function directoryWith(...names) {
  const directory = fs.mkdtempSync(join(root, 'd'));
  for (const name of names) {
    fs.mkdirSync(join(directory, name, '..'), { recursive: true });
    fs.writeFileSync(join(directory, name), name);
  }
  return directory;
}

/** The full paths of the files that a path selects. */
async function selected(path, options = {}) {
  const plan = vi.fn();
  const context = { fileSystem: async () => fileSystem, signal: new AbortController().signal };
  const format = fileInputFormat(path, options, { name: 'test', plan, read: () => [] });
  await format.splits({ ...context, minPartitions: 1, warn: () => {} });
  return plan.mock.calls[0][0].map((file) => file.path);
}

test('takes relative paths and file URLs, encoded or not', async () => {
  const directory = directoryWith('a b%é:.txt');
  const file = `${directory}/a b%é:.txt`;
  const paths = [relative('.', file), `./${relative('.', directory)}/*`, pathToFileURL(file).href];
  for (const path of [
    ...paths,
    `file://${file}`,
    `file:${file}`,
    `file://localhost${directory}/a*`,
  ]) {
    expect(await selected(path), path).toEqual([file]);
  }
  await expect(selected('file://tmp/data')).rejects.toThrow(/three slashes/);
});

test('follows links to files and directories', async () => {
  const [directory, other] = [directoryWith('a'), directoryWith('b')];
  fs.symlinkSync(`${other}/b`, `${directory}/file`);
  fs.symlinkSync(other, `${directory}/folder`);
  expect(await selected(directory, { recursive: true })).toEqual(
    ['a', 'file', 'folder/b'].map((name) => `${directory}/${name}`),
  );
});

test.each([
  ['a broken link', (path) => fs.symlinkSync('nowhere', path)],
  ['a link to a directory that contains it', (path) => fs.symlinkSync('.', path)],
  ['a pipe', (path) => execFileSync('mkfifo', [path])],
])('refuses %s, but only if the path selects it', async (problem, create) => {
  const directory = directoryWith('a.txt');
  create(`${directory}/odd`);
  await expect(selected(directory, { recursive: true })).rejects.toThrow(`/odd is ${problem}`);
  await expect(selected(`${directory}/**`)).rejects.toThrow(`/odd is ${problem}`);
  expect(await selected(`${directory}/*.txt`)).toEqual([`${directory}/a.txt`]);
});

test.runIf(process.platform === 'linux')(
  'does not drop a file whose name is not UTF-8',
  async () => {
    const directory = directoryWith();
    fs.writeFileSync(Buffer.from(`${directory}/caf\xe9`, 'latin1'), 'x');
    await expect(selected(directory)).rejects.toThrow('has a name that is not UTF-8');
  },
);

test('sees a file change in the middle of a read', async () => {
  const path = `${directoryWith()}/file`;
  fs.writeFileSync(path, Buffer.alloc(3_000_000));
  const file = await fileSystem.stat(path);
  await expect(async () => {
    for await (const chunk of fileSystem.read(file, { start: 0, end: file.size })) {
      fs.appendFileSync(path, chunk.subarray(0, 1));
    }
  }).rejects.toThrow(`${path} changed`);
});

test.each(['ENOSPC', 'EDQUOT'])('reports %s as a full disk', async (code) => {
  const failure = Promise.reject(Object.assign(new Error(code), { code }));
  await expect(explained('write', '/out/part', failure)).rejects.toMatchObject({
    code: 'ERR_DISK_FULL',
    message: expect.stringContaining('/out/part'),
  });
});
