import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryDirectory } from '../../../test/support/backends.js';
import { splitOptions } from '../src/options.js';

const spelled = ({ client, scheduler }) =>
  `${client.host}:${client.port} ${scheduler.host}:${scheduler.port}`;
const managersOf = (options, env = {}) =>
  splitOptions(options, env).settings.resourceManagers.map(spelled);

function siteWith(properties) {
  const directory = temporaryDirectory();
  const elements = Object.entries(properties).map(
    ([name, value]) =>
      `<property><name>yarn.resourcemanager.${name}</name><value>${value}</value></property>`,
  );
  writeFileSync(
    join(directory, 'yarn-site.xml'),
    `<configuration>${elements.join('')}</configuration>`,
  );
  return directory;
}

test.each([
  [{}, ['127.0.0.1:8032 127.0.0.1:8030']],
  [{ hostname: 'rm' }, ['rm:8032 rm:8030']],
  [{ address: 'rm:8050' }, ['rm:8050 rm:8030']],
  [{ hostname: 'rm', 'scheduler.address': '${yarn.resourcemanager.hostname}:1' }, ['rm:8032 rm:1']],
  [
    { 'ha.enabled': 'true', 'ha.rm-ids': 'a, b', 'hostname.a': 'one', 'address.b': '[::1]:5' },
    ['one:8032 one:8030', '::1:5 ::1:8030'],
  ],
])('yarn-site.xml with %j', (properties, expected) => {
  expect(managersOf({}, { HADOOP_CONF_DIR: siteWith(properties) })).toEqual(expected);
});

test('options come before the configuration', () => {
  const resourceManagers = ['a', { address: 'b:1', schedulerAddress: 'b:2' }];
  const env = { HADOOP_CONF_DIR: siteWith({ hostname: 'rm' }) };
  expect(managersOf({ resourceManagers }, env)).toEqual(['a:8032 a:8030', 'b:1 b:2']);
});

test.each([
  [{}, /Set HADOOP_CONF_DIR/],
  [{ confDir: '/no/such' }, /There is no .no.such.yarn-site\.xml/],
  [{ qeue: 'a' }, /queue/],
  [{ queue: '' }, /queue must be some text/],
  [{ resourceManagers: 'rm' }, /must be a list/],
  [{ resourceManagers: ['http://rm:8088'] }, /an RPC port, by default 8032/],
  [{ resourceManagers: ['rm:99999'] }, /host:port/],
])('%j is refused', (options, message) => expect(() => managersOf(options)).toThrow(message));

test('a ResourceManager without an address is named', () => {
  const confDir = siteWith({ 'ha.enabled': 'true', 'ha.rm-ids': 'a,b', 'hostname.a': 'one' });
  expect(() => managersOf({ confDir })).toThrow(/yarn\.resourcemanager\.address\.b in /);
});
