// Installs the packages as users do, into empty folders outside the checkout, and runs jobs there.
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { root } from '../../test/support/programs.js';
import { run } from './peers/processes.js';

const { version, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const home = mkdtempSync(join(tmpdir(), 'firesteel-install-'));
const env = {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};
const tarball = (name) => join(home, `firesteel${name && `-${name}`}-${version}.tgz`);

beforeAll(async () => {
  const leftOver = ['js', 'd.ts'].map((end) => join(root, `packages/launcher/dist/deleted.${end}`));
  for (const file of leftOver) writeFileSync(file, '');
  try {
    await run(process.execPath, [join(root, 'tools/pack.js'), home]);
  } finally {
    for (const file of leftOver) rmSync(file);
  }
});
afterAll(() => rmSync(home, { recursive: true, force: true }));

function emptyProject(name) {
  const cwd = join(home, name);
  mkdirSync(cwd);
  const write = (file, text) => writeFileSync(join(cwd, file), text);
  write('package.json', '{ "private": true, "type": "module" }');
  const npm = (...args) => run('npm', args, { cwd, env });
  return {
    cwd,
    write,
    npm,
    node: (source) => (write('job.js', source), run(process.execPath, ['job.js'], { cwd })),
    firesteel: (args, input) => run(join(cwd, 'node_modules/.bin/firesteel'), args, { cwd, input }),
    /** Ours, and the libraries of those that are optional, wherever they lie. */
    holds() {
      const { packages } = JSON.parse(readFileSync(join(cwd, 'package-lock.json'), 'utf8'));
      return Object.keys(packages)
        .map((path) => path.split('node_modules/').at(-1))
        .filter((name) =>
          /^@firesteel\/|aws|smithy|parquet|avsc|webhdfs|kubernetes|^(nx|vitest)$/.test(name),
        )
        .map((name) => name.replace('@firesteel/', ''))
        .sort();
    },
  };
}

const STARTER = [
  'connector-local',
  'core',
  'executor-threads',
  'format-csv',
  'format-json',
  'format-objectfile',
  'launcher',
];

const typedProgram = `
  import { createContext, TaskContext, type RDD } from 'firesteel';
  await using sc = await createContext();
  const stop = new Set<string>(['b']);
  const pairs: RDD<[string, number]> = sc
    .parallelize(['a', 'b', 'a'])
    .filter((word) => !stop.has(word))
    .map((word) => [word, TaskContext.get()!.attemptNumber + 1]);
  // @ts-expect-error Strings are no pairs.
  void (() => pairs.keys().reduceByKey((a, b) => a));
  await pairs.reduceByKey((a, b) => a + b, 1).saveAsJsonFile('counts', { compression: 'zstd', mode: 'overwrite' });
  console.log(sc.master, JSON.stringify(await sc.jsonFile('counts').collect()));`;

async function expectWorkingStarter(project, master = 'local[2]') {
  project.write('app.ts', typedProgram);
  const printed = await project.firesteel(['submit', '--master', master, 'app.ts']);
  expect(printed).toBe(`${master} [["a",2]]\n`);
}

/** A stand-in on loopback that holds no file: enough to see that the connector is at work. */
async function startNameNode() {
  const answer = JSON.stringify({ RemoteException: { exception: 'FileNotFoundException' } });
  const server = createServer((_, response) => response.writeHead(404).end(answer));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `webhdfs://127.0.0.1:${server.address().port}`;
}

test('each tarball has a README, the licence and its entries, and no source, test or leftover', async () => {
  for (const name of ['', ...readdirSync(join(root, 'packages'))]) {
    const files = (await run('tar', ['-tzf', tarball(name)]))
      .replaceAll(/^package\//gm, '')
      .split('\n');
    expect(files, name).toEqual(
      expect.arrayContaining(['README.md', 'LICENSE', 'dist/index.js', 'dist/index.d.ts']),
    );
    expect(
      files.filter((file) => /(^|\/)(src|test|node_modules)\/|tsbuildinfo|\/deleted\./.test(file)),
    ).toEqual([]);
  }
});

test("the starter's packages name the one version of core that they work with", async () => {
  for (const name of STARTER.filter((it) => it !== 'core')) {
    const manifest = JSON.parse(await run('tar', ['-xzOf', tarball(name), 'package/package.json']));
    expect(manifest.peerDependencies['@firesteel/core'], name).toBe(version);
  }
});

describe('firesteel from its tarball', () => {
  const project = emptyProject('starter');
  beforeAll(() => project.npm('install', tarball('')));

  test('runs a job, and holds no connector that it does not need', async () => {
    expect(project.holds()).toEqual(STARTER);
    await expectWorkingStarter(project);
    expect(await project.firesteel(['--version'])).toBe(`${version}\n`);
    expect(
      await project.firesteel(['shell'], 'const k = 2\nsc.range(4).map((n) => n * k).sum()'),
    ).toBe('12\n');
  });

  test('names a missing package, and uses it once it is added, with one copy of core', async () => {
    const source = `
      import { createContext, FiresteelError, PreciseDate } from 'firesteel';
      const sc = await createContext({ master: 'local[1]', maxTaskFailures: 1 });
      const failure = (work) => Promise.resolve().then(work).catch((error) => error);
      try {
        await sc.parallelize([{ at: new PreciseDate(5, 7) }]).saveAsParquetFile('times', { mode: 'overwrite' });
        const read = sc.parquetFile('times').map(({ at }) => [at instanceof PreciseDate, at.nanoseconds]);
        const error = await failure(() => sc.parquetFile('job.js').count());
        console.log(await read.first(), (error.cause ?? error) instanceof FiresteelError);
      } catch (error) {
        console.log(error.message);
      }`;
    expect(await project.node(source)).toContain('npm install @firesteel/format-parquet');
    const hdfs = await startNameNode();
    const onHdfs = () =>
      project.firesteel(
        ['shell'],
        `sc.textFile('${hdfs}/a').count().catch((e) => e.code + e.message)`,
      );
    expect(await onHdfs()).toContain('npm install @firesteel/connector-hdfs');

    await project.npm(
      'install',
      ...['format-parquet', 'connector-hdfs', 'executor-cluster'].map(tarball),
    );
    expect(await project.node(source)).toBe('[ true, 7 ] true\n');
    expect(await onHdfs()).toContain('ERR_PATH_NOT_FOUND');
    expect(project.holds().filter((name) => name === 'core')).toHaveLength(1);
    expect(realpathSync(join(project.cwd, 'node_modules/@firesteel/core'))).toContain(
      'node_modules/firesteel/',
    );
    await expectWorkingStarter(project, 'local-cluster[1,1,256]');
  });

  test('can be replaced, and installed again with or without the lock file', async () => {
    await project.npm('install', tarball('format-avro'));
    cpSync(tarball(''), join(home, 'newer.tgz'));
    await project.npm('install', join(home, 'newer.tgz'));
    await project.npm('ci');
    await expectWorkingStarter(project);
    for (const name of ['node_modules', 'package-lock.json'])
      rmSync(join(project.cwd, name), { recursive: true });
    await project.npm('install');
    await expectWorkingStarter(project);
  });
});

test('a strict TypeScript project compiles against the types of every package', async () => {
  const project = emptyProject('typed');
  const others = readdirSync(join(root, 'packages')).filter((name) => !STARTER.includes(name));
  await project.npm(
    'install',
    ...['', ...others].map(tarball),
    `@types/node@${devDependencies['@types/node']}`,
  );
  project.write('app.ts', typedProgram);
  project.write(
    'all.ts',
    [...STARTER, ...others]
      .map((name, i) => `export * as p${i} from '@firesteel/${name}';`)
      .join('\n'),
  );
  const compilerOptions = {
    strict: true,
    skipLibCheck: false,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
    outDir: 'out',
  };
  project.write('tsconfig.json', JSON.stringify({ compilerOptions }));
  await run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')], {
    cwd: project.cwd,
  });
  expect(await project.node(`import './out/all.js'; import './out/app.js';`)).toContain(
    '[["a",2]]',
  );
});

test('firesteel from a git URL', async () => {
  // A repository of the files as they are now, committed or not.
  const repository = join(home, 'repository');
  const listed = await run(
    'git',
    ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
    { cwd: root },
  );
  for (const file of listed.split('\0').filter((file) => file && existsSync(join(root, file)))) {
    cpSync(join(root, file), join(repository, file));
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [['init'], ['add', '--all'], [...author, 'commit', '--message', 'All']]) {
    await run('git', args, { cwd: repository });
  }
  const project = emptyProject('from-git');
  await project.npm('install', `git+${pathToFileURL(repository)}`);
  expect(project.holds()).toEqual(STARTER);
  await expectWorkingStarter(project);
});

test('core alone', async () => {
  const project = emptyProject('core');
  await project.npm('install', tarball('core'));
  expect(project.holds()).toEqual(['core']);
  const printed = await project.node(`
    import { SparkContext } from '@firesteel/core';
    const k = 2;
    console.log(await new SparkContext().range(5).map((n) => [n % k, n]).reduceByKey((a, b) => a + b).sortByKey().collect());`);
  expect(printed).toBe('[ [ 0, 6 ], [ 1, 4 ] ]\n');
});

test('core, threads and one format', async () => {
  const project = emptyProject('embedded');
  const names = ['connector-local', 'core', 'executor-threads', 'format-csv'];
  await project.npm('install', ...names.map(tarball));
  expect(project.holds()).toEqual(names);
  project.write('in.csv', 'city,n\nOslo,1\nOslo,2\n');
  const printed = await project.node(`
    import { localFiles } from '@firesteel/connector-local';
    import { SparkContext } from '@firesteel/core';
    import { threads } from '@firesteel/executor-threads';
    import { csv } from '@firesteel/format-csv';
    const sc = new SparkContext({ backend: threads({ size: 2 }), plugins: [localFiles(), csv()] });
    console.log(await sc.csvFile('in.csv').map((row) => [row.city, +row.n]).reduceByKey((a, b) => a + b).collect());`);
  expect(printed).toBe("[ [ 'Oslo', 3 ] ]\n");
});
