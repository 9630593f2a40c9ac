import { Readable } from 'node:stream';
import { hdfs } from '@firesteel/connector-hdfs';
import { fileInputFormat } from '@firesteel/core';
import { fileSystemChecks } from '@firesteel/testkit';
import { afterAll, describe, expect, test } from 'vitest';
import { faultProxy } from '../peers/fault-proxy.js';
import { startHdfs } from '../peers/hdfs.js';
import { runPython } from '../peers/python.js';
import { testFaults } from './faults.js';
import { testEveryFormat } from './format-table.js';
import { expectDriverSettingsToShip, savedNames, storeOf } from './stores.js';

const peer = await startHdfs();
const proxy = faultProxy();
afterAll(() => Promise.all([proxy.close(), peer.stop()]));

const { blockSize, ca, confDir, root } = peer;
const options = { nameNodes: await Promise.all(peer.nameNodes.map(proxy.to)) };
const direct = await storeOf(hdfs({ confDir, ca }), root);
const watched = await storeOf(hdfs(options), root);
const { sc, fs } = direct;

describe('conformance', () => {
  for (const { name, run } of fileSystemChecks({ storage: hdfs({ confDir }), root }))
    test(name, run);
});

describe('formats', () => testEveryFormat(direct));

describe('faults', () => {
  const stores = ({ query }) => query.op === 'CREATE' && 'namenoderpcaddress' in query;
  const publishes = ({ query }) =>
    query.op === 'RENAME' && /%20\/part-\d+$/.test(query.destination);
  testFaults(watched, { proxy, options, stores, publishes });
});

test('every way of naming the cluster reaches the same files', async () => {
  await sc.parallelize(['a', 'b'], 2).saveAsTextFile('swebhdfs://mini/named');
  const active = new URL(peer.nameNodes[0]).host;
  for (const origin of [
    'hdfs://',
    'hdfs://mini',
    'webhdfs://mini',
    `webhdfs://${active}`,
    'swebhdfs://mini',
  ]) {
    expect(await sc.textFile(`${origin}/named/part-*`).collect()).toEqual(['a', 'b']);
  }
  const untrusting = await hdfs({ confDir }).fileSystems.swebhdfs();
  await expect(untrusting.stat('swebhdfs://mini/named')).rejects.toThrow(
    /certificate.*hdfs\({ ca }\)/,
  );
});

test('a file is split by block, and each split prefers the hosts of its block', async () => {
  const path = `${root}/blocks`;
  await fs.write(path, Readable.from([Buffer.alloc(5 * blockSize, 'fifteen letters\n')]));
  const lines = sc.textFile(path, 1);
  expect([await lines.getNumPartitions(), await lines.count()]).toEqual([5, (5 * blockSize) / 16]);

  const format = fileInputFormat(path, {}, { name: 'ranges', read: () => [] });
  const splits = await format.splits({
    fileSystem: async () => fs,
    minPartitions: 1,
    signal: new AbortController().signal,
  });
  const hosts = splits.map((split) => format.preferredLocations(split).sort());
  expect(hosts).toEqual(Array(5).fill(['127.0.0.1', 'localhost']));
});

test("createContext gives executors the driver's cluster and user", () =>
  expectDriverSettingsToShip(
    'hdfs:///shipped',
    { HADOOP_CONF_DIR: confDir },
    { HADOOP_CONF_DIR: '', HADOOP_USER_NAME: 'guest' },
  ));

test('HDFS checks permissions for the named user', async () => {
  const guest = await hdfs({ confDir, user: 'guest' }).fileSystems.hdfs();
  const refusal = /AccessControlException.*user=guest.*HADOOP_USER_NAME/;
  await expect(guest.makeDirectory(`${root}/private`)).rejects.toThrow(refusal);
  await expect(guest.write(`${root}/private`, Readable.from([]))).rejects.toThrow(refusal);
});

test("Spark reads our output through Hadoop's own client, and we read Spark's", async () => {
  const numbers = sc.range(0, 200_000, 1, 2);
  await numbers.saveAsTextFile(`${root}/ours é`);
  const program = `
from pyspark import SparkConf, SparkContext
sc = SparkContext('local[1]', conf=SparkConf().set('spark.ui.enabled', 'false'))
sc.textFile('${root}/ours é').coalesce(1).saveAsTextFile('${root}/theirs é')`;
  await runPython(['-c', program], { env: { HADOOP_CONF_DIR: confDir } });
  const read = await sc.textFile(`${root}/theirs é`).map(Number).collect();
  expect(read.sort((a, b) => a - b)).toEqual(await numbers.collect());
});

test.each(['CREATE', 'RENAME'])('a job survives a failover at its second %s', async (op) => {
  const [input, output] = [direct.newPath(), direct.newPath()];
  await sc.range(0, 200_000, 1, 4).saveAsTextFile(input);
  const [before] = peer.nameNodes;
  let count = 0;
  proxy.decide = ({ query }) => (query.op === op && ++count === 2 ? peer.failOver() : undefined);
  await watched.sc.textFile(input, { minPartitions: 1, splitSize: '1m' }).saveAsTextFile(output);
  expect(peer.nameNodes[0]).not.toBe(before);
  expect(await direct.namesIn(output)).toEqual(savedNames(4));
  expect(
    await sc
      .textFile(output)
      .map(Number)
      .reduce((a, b) => a + b),
  ).toBe(19_999_900_000);
});
