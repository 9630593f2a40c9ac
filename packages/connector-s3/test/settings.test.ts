import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { s3 } from '@firesteel/connector-s3';
import { afterAll, afterEach, beforeEach, expect, test, vi } from 'vitest';
import { s3Fixture } from './fixture.js';

const { proxy, options } = await s3Fixture();
const { endpoint } = options;
const home = mkdtempSync(join(tmpdir(), 'firesteel-aws-'));

beforeEach(() => {
  for (const name of Object.keys(process.env))
    if (name.startsWith('AWS_')) vi.stubEnv(name, undefined);
  vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
  vi.stubEnv('AWS_CONFIG_FILE', join(home, 'config'));
  vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', join(home, 'credentials'));
});
afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(home, { recursive: true }));

async function authorizationOf(plugin) {
  await (await plugin.fileSystems.s3a()).stat('s3a://bucket');
  return proxy.requests.at(-1).headers.authorization;
}

test("executors get the driver's environment, and exit with sockets idle", async () => {
  const env = {
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_REGION: 'eu-west-3',
    AWS_ACCESS_KEY_ID: 'driver',
    AWS_SECRET_ACCESS_KEY: 's',
  };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const recipe = s3()[Symbol.for('firesteel.recipe')];
  expect(recipe.args[0].endpoint).toBe(endpoint);
  const executor = `
    const { moduleUrl, exportName, args } = ${JSON.stringify(recipe)};
    const fs = await (await import(moduleUrl))[exportName](...args).fileSystems.s3();
    await fs.stat('s3://bucket/x');
    setImmediate(() => console.log(process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout/.test(kind))));`;
  const printed = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', executor],
    {
      env: { AWS_EC2_METADATA_DISABLED: 'true', HOME: home },
    },
  );
  expect(printed).toEqual({ stdout: '[]\n', stderr: '' });
  expect(proxy.requests[0].headers.authorization).toMatch(/Credential=driver\/\d+\/eu-west-3\//);
});

test('a profile gives keys and region, ahead of keys in the environment', async () => {
  writeFileSync(join(home, 'config'), '[profile work]\nregion=ap-south-1\n');
  writeFileSync(
    join(home, 'credentials'),
    '[work]\naws_access_key_id=worker\naws_secret_access_key=s\n',
  );
  vi.stubEnv('AWS_ACCESS_KEY_ID', 'other');
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', 's');
  expect(await authorizationOf(s3({ endpoint, profile: 'work' }))).toMatch(
    /Credential=worker\/\d+\/ap-south-1\//,
  );
});

test('credentials may come from a function, or be left out for a public bucket', async () => {
  const credentials = async () => ({ accessKeyId: 'fresh', secretAccessKey: 's' });
  expect(await authorizationOf(s3({ endpoint, credentials }))).toMatch(/fresh\/\d+\/us-east-1\//);
  expect(await authorizationOf(s3({ ...options, credentials: 'anonymous' }))).toBeUndefined();
});

test('missing credentials are an error that says how to give them', async () => {
  await expect(authorizationOf(s3({ endpoint, region: 'us-east-1' }))).rejects.toThrow(
    /Set AWS_ACCESS_KEY_ID/,
  );
});

test.each([
  [{ regoin: 'x' }, /Did you mean "region"/],
  [{ endpoint: 'localhost:9000' }, /endpoint of s3\(\) must be an address/],
  [{ endpoint: 'http://me:hunter2@localhost' }, /without a password\.$/],
  [{ credentials: { secretAccessKey: 'hunter2' } }, /'anonymous'\.$/],
  [{ uploadPartSize: 1024 }, /from 5242880/],
])('refuses %j', (options, message) => {
  expect(() => s3(options)).toThrow(message);
});
