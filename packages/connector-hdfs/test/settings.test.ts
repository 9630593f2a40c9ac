import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { hdfs } from '@firesteel/connector-hdfs';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { HdfsPath } from '../src/hdfs-path.js';
import { nameNodesOf } from '../src/name-nodes.js';
import { resolveSettings } from '../src/settings.js';
import { hdfsFixture } from './fixture.js';

const { mock, proxy, nameNodes } = await hdfsFixture();
const root = mkdtempSync(join(tmpdir(), 'firesteel-conf-'));
afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(root, { recursive: true }));

const site = (properties, more = '') =>
  `<?xml version="1.0"?>\n<?xml-stylesheet href="configuration.xsl"?>\n<configuration>${more}${Object.entries(
    properties,
  )
    .map(([name, value]) => `<property><name>${name}</name><value>\n ${value} </value></property>`)
    .join('')}</configuration>`;

function confDirWith(files) {
  const directory = mkdtempSync(join(root, 'conf-'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(directory, name), text);
  return directory;
}

/** Works out addresses, and contacts none. */
const addresses = (path, options, env = {}) =>
  nameNodesOf(HdfsPath.parse(path), resolveSettings(options, env)).join(' ');

const confDir = confDirWith({
  'core-site.xml': site({ 'fs.defaultFS': 'hdfs://prod' }),
  'hdfs-site.xml': site({
    'dfs.namenode.rpc-address.prod.a': 'one:8020',
    'dfs.namenode.rpc-address.prod.b': 'two:8020',
    'dfs.namenode.http-address.prod.a': 'one:50070',
    'dfs.namenode.http-address.prod.b': '0.0.0.0:50071',
    'dfs.namenode.rpc-address.archive': 'three:9000',
  }),
});
const PROD = 'http://one:50070 http://two:50071';

test.each([
  ['hdfs:///x', { confDir }, PROD],
  ['hdfs://prod/x', { confDir }, PROD],
  ['webhdfs://prod/x', { confDir }, PROD],
  ['hdfs://two/x', { confDir }, PROD],
  ['swebhdfs://prod/x', { confDir }, 'https://one:9871 https://two:9871'],
  ['hdfs://archive/x', { confDir }, 'http://three:9870'],
  ['hdfs://three:9000/x', { confDir }, 'http://three:9870'],
  ['hdfs://four:8020/x', { confDir }, 'http://four:9870'],
  ['webhdfs://[::1]:14000/x', {}, 'http://[::1]:14000'],
  ['hdfs://any/x', { nameNodes: ['http://a:1', 'http://b:2'] }, 'http://a:1 http://b:2'],
  ['hdfs://b:8020/x', { nameNodes: ['http://a:1', 'http://b:2'] }, 'http://a:1 http://b:2'],
  ['hdfs://c:8020/x', { nameNodes: ['http://a:1'] }, 'http://c:9870'],
  ['hdfs://prod/x', { confDir, nameNodes: ['http://a:1'] }, PROD],
  ['hdfs://prod/x', { confDir, nameNodes: { prod: ['http://a:1'] } }, 'http://a:1'],
])('finds the NameNodes of %s (case %#)', (path, options, expected) => {
  expect(addresses(path, options)).toBe(expected);
});

test('reads includes, variables, final properties and the HTTP policy as Hadoop does', () => {
  const final = '<property name="port" value="50470" final="true"/><!-- <property> -->';
  const includes =
    '<xi:include href="more.xml"/><xi:include href="none.xml"><xi:fallback/></xi:include>';
  const confDir = confDirWith({
    'core-site.xml': site({ 'fs.defaultFS': 'hdfs://${env.NODE}:${env.UNSET:-9000}' }, final),
    'hdfs-site.xml': site({ port: '1', 'dfs.http.policy': 'HTTPS_ONLY' }, includes),
    'more.xml': site({ 'dfs.namenode.https-address': '0.0.0.0:${port}' }),
  });
  expect(addresses('hdfs://nn:9000/x', {}, { HADOOP_CONF_DIR: confDir, NODE: 'nn' })).toBe(
    'https://nn:50470',
  );
});

test.each([
  [{}, /holds neither core-site\.xml/],
  [
    { 'core-site.xml': '<configuration><value>hunter2</configuration>' },
    /core-site\.xml cannot be read(?!.*hunter2)/s,
  ],
  [{ 'core-site.xml': site({}, '<xi:include href="core-site.xml"/>') }, /includes itself/],
  [{ 'core-site.xml': site({ 'fs.defaultFS': 'file:///' }) }, /names no cluster/],
])(
  'a bad configuration fails on first use of HDFS, not before (case %#)',
  async (files, message) => {
    const fs = await hdfs({ confDir: confDirWith(files) }).fileSystems.hdfs();
    await expect(fs.stat('hdfs:///x')).rejects.toThrow(message);
  },
);

test("executors get the driver's addresses and user, no password, and exit with sockets idle", async () => {
  const [a, b] = nameNodes.map((address) => new URL(address).host);
  const properties = {
    'dfs.namenode.http-address.ns.a': a,
    'dfs.namenode.http-address.ns.b': b,
    password: 'hunter2',
  };
  const confDir = confDirWith({ 'hdfs-site.xml': site(properties) });
  vi.stubEnv('HADOOP_CONF_DIR', confDir);
  vi.stubEnv('HADOOP_USER_NAME', 'driver');
  const recipe = JSON.stringify(hdfs()[Symbol.for('firesteel.recipe')]);
  expect(recipe).toContain(b);
  expect(recipe).not.toContain('hunter2');
  rmSync(confDir, { recursive: true });
  mock.active = 1;
  const executor = `
    const { moduleUrl, exportName, args } = ${recipe};
    const fs = await (await import(moduleUrl))[exportName](...args).fileSystems.hdfs();
    await fs.write('hdfs://ns/x', [Buffer.from('x')]);
    setImmediate(() => console.log(process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout/.test(kind))));`;
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', executor],
    { env: {} },
  );
  expect(stdout).toBe('[]\n');
  expect(new Set(proxy.requests.map(({ query }) => query['user.name']))).toEqual(
    new Set(['driver']),
  );
});

test('refuses bad options and paths', () => {
  expect(() => hdfs({ namenodes: [] })).toThrow(/Did you mean "nameNodes"/);
  for (const nameNodes of [[], ['nn:9870'], 'http://nn', null]) {
    expect(() => hdfs({ nameNodes })).toThrow(/nameNodes of hdfs\(\) must be a list/);
  }
  expect(() => hdfs({ timeout: 0 })).toThrow(/milliseconds/);
  expect(() => addresses('swebhdfs:///x', { nameNodes })).toThrow(/encrypted/);
  expect(() => HdfsPath.parse('hdfs://me:hunter2@nn/x')).toThrow(
    /^An HDFS path cannot name a user/,
  );
});
