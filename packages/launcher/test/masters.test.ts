import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createContext } from '@firesteel/launcher';
import { expect, test } from 'vitest';
import { temporaryDirectory } from '../../../test/support/backends.js';
import { root, startNode } from '../../../test/support/programs.js';

test("local-cluster's memory is divided among a process's cores", async () => {
  const events = [];
  const plugins = [{ name: 'recorder', onEvent: (event) => events.push(event) }];
  const sc = await createContext({ master: 'local-cluster[3, 2, 256]', plugins });
  await sc.stop();
  expect(sc.defaultParallelism).toBe(6);
  expect(events[0]).toMatchObject({ master: sc.master, executorMemory: 128 * 2 ** 20 });
  expect(sc.master).toBe('local-cluster[3, 2, 256]');
});

test.each([
  [{ master: 'spark://host:7077' }, /is no master.*firesteel:\/\/host:port/],
  [{ master: 'local-cluster[2,1]' }, /is no master/],
  [{ master: 'local-cluster[2,0,512]' }, /at least 1, not 0/],
  [{ master: 'local-cluster[1,2,512]', executorMemory: '1g' }, /at most the 256m/],
  [{ master: 'local-cluster[1,1,512]', cluster: { tsl: true } }, /Did you mean "tls"/],
  [{ master: 'firesteel://host:port' }, /of the form firesteel:\/\/host:port/],
  [{ master: 4 }, /master must be a string/],
])('%j is refused', async (options, message) => {
  await expect(createContext(options)).rejects.toThrow(message);
});

test("a cluster's package is called if it is installed, and named if it is not", async () => {
  const directory = temporaryDirectory();
  const installed = (name) => join(directory, 'node_modules/@firesteel', name);
  for (const part of ['package.json', 'dist']) {
    cpSync(join(root, 'packages/launcher', part), join(installed('launcher'), part), {
      recursive: true,
    });
  }
  for (const name of ['core', 'connector-local', 'executor-threads']) {
    symlinkSync(join(root, 'packages', name), installed(name));
  }
  const masters = ['local-cluster[1,1,64]', 'firesteel://host:1', 'yarn', 'k8s://https://host'];
  writeFileSync(
    join(directory, 'program.mjs'),
    `import { createContext } from '@firesteel/launcher';
    for (const master of ${JSON.stringify(masters)}) {
      await createContext({ master, cluster: { executors: 3 } }).catch((it) => console.log(it.message));
    }`,
  );
  const run = async () => {
    const env = { ...process.env, NODE_PATH: '' };
    return (await startNode(['program.mjs'], { cwd: directory, env }).ended).stdout.split('\n');
  };
  expect((await run()).map((line) => line.split('npm install @firesteel/')[1])).toEqual([
    'executor-cluster',
    'executor-cluster',
    'cluster-yarn',
    'cluster-kubernetes',
    undefined,
  ]);
  for (const name of ['yarn', 'kubernetes']) {
    mkdirSync(installed(`cluster-${name}`));
    const source = `exports.${name} = (options) => { throw new Error(JSON.stringify(options)); };`;
    writeFileSync(join(installed(`cluster-${name}`), 'index.js'), source);
    writeFileSync(join(installed(`cluster-${name}`), 'package.json'), '{}');
  }
  expect((await run()).slice(2, 4).map((line) => JSON.parse(line))).toEqual([
    { executors: 3 },
    { executors: 3, master: 'k8s://https://host' },
  ]);
});

test('an installed package of another version is refused', async () => {
  const directory = temporaryDirectory();
  const installed = join(directory, 'node_modules/@firesteel');
  mkdirSync(join(installed, 'format-avro'), { recursive: true });
  writeFileSync(join(installed, 'format-avro/package.json'), '{ "version": "0.0.1" }');
  symlinkSync(join(root, 'packages/launcher'), join(installed, 'launcher'));
  const program = join(directory, 'program.mjs');
  writeFileSync(program, `await (await import('@firesteel/launcher')).createContext();`);
  const { code, stderr } = await startNode([program]).ended;
  expect(code).toBe(1);
  expect(stderr).toMatch(/format-avro is version 0\.0\.1 .* Install the same version/);
});
