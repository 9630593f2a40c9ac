import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { startMaster, startWorker } from '@firesteel/executor-cluster';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../../test/support/backends.js';
import { root, startNode } from '../../../test/support/programs.js';
import { hashOf, pack, unpack } from '../src/bootstrap/archive.js';
import { Installer } from '../src/bootstrap/installer.js';
import { PackageServer } from '../src/shipping/package-server.js';
import { trimPackageCache } from '../src/standalone/package-cache.js';
import { dial, listen } from '../src/wire/endpoints.js';

const secret = 'the secret of this test';

function tree(files, links = {}) {
  const directory = temporaryDirectory();
  const at = (name) => {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    return join(directory, name);
  };
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(at(name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  for (const [name, target] of Object.entries(links)) symlinkSync(target, at(name));
  return directory;
}

const PROGRAM = `
  import { createRequire } from 'node:module';
  import { createContext } from 'firesteel';
  import { report } from 'outer';
  const require = createRequire(import.meta.url);
  const sc = await createContext({ master: process.argv[2], cluster: { executors: 1 } });
  const run = async (f) => (await sc.range(0, 1, 1, 1).map(f).collect())[0];
  const first = await run(() => report());
  const { late } = await import('late');
  await sc.parallelize([{ a: 'b' }], 1).saveAsCsvFile(process.argv[3], { compression: 'snappy' });
  console.log(JSON.stringify({
    ...first,
    late: await run(() => late()),
    required: await run(() => require('version')),
    own: await run(() => require('./lib/own.cjs')),
    csv: await sc.csvFile(process.argv[3]).collect(),
  }));
  await sc.stop();`;

test("a program's packages reach an executor that has only Node", async () => {
  const project = tree(
    {
      'package.json': { name: 'project' },
      '.env': 'PASSWORD=1',
      'data.json': '[]',
      'program.mjs': PROGRAM,
      'lib/own.cjs': `module.exports = require('./other.json') + require('linked')`,
      'lib/other.json': '"own and "',
      'node_modules/version/package.json': { name: 'version' },
      'node_modules/version/index.js': 'module.exports = 1',
      'node_modules/unused/package.json': { name: 'unused' },
      'node_modules/late/package.json': { name: 'late', type: 'module', exports: './a b.js' },
      'node_modules/late/a b.js': `export const late = () => 'late';`,
      'node_modules/outer/package.json': {
        name: 'outer',
        type: 'module',
        main: 'index.js',
        dependencies: { version: '2', linked: '*' },
        optionalDependencies: { absent: '*' },
        peerDependencies: { '@firesteel/core': '*' },
      },
      'node_modules/outer/index.js': `
        import { readdirSync } from 'node:fs';
        import { TaskContext } from '@firesteel/core';
        import linked from 'linked';
        import nested from 'version';
        const list = (path) => readdirSync(new URL(path, import.meta.url)).sort();
        export const report = () => ({
          nested, linked, partition: TaskContext.get().partitionId, url: import.meta.url,
          project: list('../..'), packages: list('..'), workspace: list('../linked'),
        });`,
      'node_modules/outer/node_modules/version/package.json': { name: 'version' },
      'node_modules/outer/node_modules/version/index.js': 'module.exports = 2',
      'work spaces/linked/package.json': { name: 'linked', dependencies: { version: '1' } },
      'work spaces/linked/index.js': `module.exports = 'linked ' + require('version')`,
      'work spaces/linked/.env': 'PASSWORD=2',
    },
    {
      'node_modules/linked': '../work spaces/linked',
      'node_modules/firesteel': root,
      'node_modules/@firesteel/core': join(root, 'packages/core'),
    },
  );
  const workDir = temporaryDirectory();
  const master = await startMaster({ port: 0, secret });
  const worker = startWorker(master.url, { secret, workDir });
  onTestFinished(() => worker.stop().then(master.stop));
  const { stdout, stderr } = await startNode(
    ['program.mjs', master.url, join(temporaryDirectory(), 'out')],
    { cwd: project, env: { ...process.env, FIRESTEEL_SECRET: secret } },
  ).ended;
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({
    nested: 2,
    linked: 'linked 1',
    partition: 0,
    url: expect.stringContaining(workDir),
    project: ['node_modules', 'work spaces'],
    packages: ['@firesteel', 'linked', 'outer', 'version'],
    workspace: ['index.js', 'package.json'],
    late: 'late',
    required: 1,
    own: 'own and linked 1',
    csv: [{ a: 'b' }],
  });
});

test('a cached package is not sent again, unless its copy is damaged', async () => {
  const project = tree({ 'node_modules/a/index.js': 'x'.repeat(100_000), 'private.js': '' });
  const url = `file://${project}/node_modules/a/index.js`;
  const packages = new PackageServer(new Set([url]));
  const credentials = { secret, version: '1', tls: false };
  const server = await listen({ host: '127.0.0.1', port: 0 }, credentials, {
    accept: { packages: (channel) => packages.serve(channel) },
  });
  onTestFinished(server.close);
  const cache = temporaryDirectory();
  const install = async (wanted = url) => {
    const channel = await dial(server.address, 'packages', credentials, { timeout: 60_000 });
    const mirror = temporaryDirectory();
    await new Installer(channel, mirror, cache).install(wanted);
    expect(readFileSync(join(mirror, project, 'node_modules/a/index.js'))).toHaveLength(100_000);
    expect(readdirSync(join(mirror, project))).toEqual(['node_modules']);
    return channel.socket.bytesRead > 100_000 ? 'sent' : 'cached';
  };
  expect([await install(), await install()]).toEqual(['sent', 'cached']);
  writeFileSync(join(cache, readdirSync(cache)[0]), 'damaged');
  expect([await install(), await install(`file://${project}/private.js`)]).toEqual([
    'sent',
    'cached',
  ]);
});

test.each(['../escaped', '/escaped', 'a/../../escaped', '..\\escaped', ''])(
  'an archive with the name %j is refused whole',
  async (name) => {
    const directory = join(temporaryDirectory(), 'package');
    const files = ['fine', name].map((it) => ({ name: it, bytes: Buffer.from('x') }));
    await expect(unpack(pack(files), directory)).rejects.toThrow(/not allowed/);
    expect(readdirSync(dirname(directory))).toEqual([]);
  },
);

test('the cache is trimmed to its most recently used archives', async () => {
  const names = ['old', 'new'].map((text) => hashOf(Buffer.from(text)));
  const cache = tree({ [names[0]]: '12345', [names[1]]: '12345', 'not ours': '12345' });
  utimesSync(join(cache, names[0]), 1, 1);
  await trimPackageCache(cache, 7);
  expect([...names, 'not ours'].map((name) => existsSync(join(cache, name)))).toEqual([
    false,
    true,
    true,
  ]);
});
