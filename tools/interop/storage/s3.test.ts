import { Readable } from 'node:stream';
import {
  GetObjectCommand,
  ListMultipartUploadsCommand,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import { s3 } from '@firesteel/connector-s3';
import { fileSystemChecks } from '@firesteel/testkit';
import { afterAll, describe, expect, test } from 'vitest';
import { faultProxy, inTurn } from '../peers/fault-proxy.js';
import { startS3 } from '../peers/s3.js';
import { testFaults } from './faults.js';
import { testEveryFormat } from './format-table.js';
import { expectDriverSettingsToShip, savedNames, storeOf } from './stores.js';

const peer = await startS3();
const proxy = faultProxy();
afterAll(() => Promise.all([proxy.close(), peer.stop()]));

const { bucket: Bucket, client, root } = peer;
const endpoint = await proxy.to(peer.options.endpoint);
const options = { ...peer.options, endpoint, uploadPartSize: 5 * 2 ** 20 };
const direct = await storeOf(s3(peer.options), root);
const watched = await storeOf(s3(options), root.replace('s3:', 's3a:'));

const isCompletion = ({ method, query }) => method === 'POST' && 'uploadId' in query;

async function unfinishedUploads(Prefix) {
  const { Uploads = [] } = await client.send(new ListMultipartUploadsCommand({ Bucket, Prefix }));
  return Uploads.length;
}

describe('conformance', () => {
  for (const { name, run } of fileSystemChecks({ storage: s3(peer.options), root }))
    test(name, run);
});

describe('formats', () => testEveryFormat(direct));

describe('faults', () => {
  const stores = ({ query }) => 'partNumber' in query;
  testFaults(watched, { proxy, options, stores, publishes: isCompletion });
});

test('a glob reads past 1,000 keys, and a narrow one does not list the others', async () => {
  const names = Array.from({ length: 1100 }, (_, index) => String(index).padStart(4, '0'));
  await Readable.from(names).forEach(
    (name) => client.send(new PutObjectCommand({ Bucket, Key: `logs/${name}`, Body: name })),
    { concurrency: 16 },
  );
  const all = await direct.sc.wholeTextFiles(`${root}/logs/*`).collect();
  expect(all).toEqual(names.map((name) => [`${root}/logs/${name}`, name]));

  proxy.reset();
  expect(await watched.sc.textFile(`${root}/logs/107?`).collect()).toEqual(names.slice(1070, 1080));
  const listings = proxy.requests.filter(
    ({ query }) => query['list-type'] && query['max-keys'] !== '1',
  );
  expect(listings.map(({ query }) => query.prefix)).toEqual(['logs/107']);
});

test('a save copies nothing, and sweeps up uploads whose replies were lost', async () => {
  const key = 'swept é+%20&';
  proxy.reset();
  const loseCreation = inTurn(
    ['lose-reply'],
    ({ method, query }) => method === 'POST' && 'uploads' in query,
  );
  const loseCompletion = inTurn(['lose-reply', 'lose-reply'], isCompletion);
  let most = 0;
  proxy.decide = async (request) => {
    most = Math.max(most, await unfinishedUploads(`${key}/`));
    return loseCreation(request) ?? loseCompletion(request);
  };
  await watched.sc.parallelize(['a', 'b'], 2).saveAsTextFile(`${root}/${key}`);
  expect([most, await unfinishedUploads(`${key}/`)]).toEqual([3, 0]);
  expect(proxy.requests.filter(({ headers }) => headers['x-amz-copy-source'])).toEqual([]);
  expect(await direct.namesIn(`${root}/${key}`)).toEqual(savedNames(2));
  const { Body } = await client.send(new GetObjectCommand({ Bucket, Key: `${key}/part-00001` }));
  expect(await Body.transformToString()).toBe('b\n');
});

test('a part too large to copy in one request is put back after a failed overwrite', async () => {
  const path = `${root}/large`;
  const megabytes = Array.from({ length: 257 }, (_, index) => index);
  const fill = (index) => Buffer.alloc(2 ** 20, index);
  await direct.fs.write(`${path}/part-00000`, Readable.from(megabytes).map(fill));
  proxy.reset();
  proxy.decide = inTurn(
    ['403'],
    ({ method, path }) => method === 'PUT' && path.endsWith('_SUCCESS'),
  );
  const saved = watched.sc.parallelize(['new'], 1).saveAsTextFile(path, { mode: 'overwrite' });
  await expect(saved).rejects.toThrow('403');
  expect(proxy.requests.filter(({ headers }) => headers['x-amz-copy-source-range'])).toHaveLength(
    4,
  );
  expect(await direct.namesIn(path)).toEqual(['part-00000']);
  const file = await direct.fs.stat(`${path}/part-00000`);
  expect(file.size).toBe(257 * 2 ** 20);
  const seam = direct.fs.read(file, { start: 2 ** 28 - 1, end: 2 ** 28 + 1 });
  expect([...Buffer.concat(await Readable.from(seam).toArray())]).toEqual([255, 0]);
});

test("createContext gives executors the driver's keys", () => {
  const driverEnv = {
    AWS_PROFILE: undefined,
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: undefined,
    AWS_SESSION_TOKEN: undefined,
    AWS_ENDPOINT_URL_S3: peer.options.endpoint,
    AWS_REGION: peer.options.region,
    AWS_ACCESS_KEY_ID: peer.options.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: peer.options.credentials.secretAccessKey,
  };
  return expectDriverSettingsToShip(`${root}/shipped`, driverEnv, {
    AWS_SECRET_ACCESS_KEY: 'wrong',
  });
});

test('a wrong key and a missing bucket are errors that say so', async () => {
  const credentials = { ...peer.options.credentials, secretAccessKey: 'wrong' };
  const refused = await s3({ ...peer.options, credentials }).fileSystems.s3();
  await expect(refused.stat(`${root}/x`)).rejects.toThrow(/403.*Check the credentials/);
  await expect(direct.sc.range(0, 1).saveAsTextFile('s3://no-bucket/x')).rejects.toThrow(
    'NoSuchBucket',
  );
});
