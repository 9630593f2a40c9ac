import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bin, root } from '../../test/support/programs.js';
import { makeHosts } from './peers/hosts.js';

const PROGRAM = `
  import { once } from 'node:events';
  import { existsSync } from 'node:fs';
  import { createContext, TaskContext } from 'firesteel';
  import { keyOf } from 'keys';

  const cluster = { tls: true, heartbeatTimeout: 5000 };
  const sc = await createContext({ master: process.argv[2], cluster });
  const hosts = new Map();
  sc.onEvent(({ type, executorId, host }) => {
    if (type === 'executor-added') hosts.set(executorId, host);
    if (type === 'executor-lost') console.log('lost', hosts.get(executorId));
  });
  const untilBothWork = async () => {
    const where = sc.range(0, 4, 1, 4).map(() => process.env.FIRESTEEL_HOSTNAME);
    while (new Set(await where.collect()).size < 2) await new Promise((go) => setTimeout(go, 200));
  };
  await untilBothWork();

  const own = process.argv.slice(3);
  const seen = sc.range(0, 4, 1, 4).flatMap(() => own.filter((path) => existsSync(path)));
  console.log('visible', own.filter((path) => existsSync(path)).length, await seen.count());

  const mapped = sc.accumulator(0);
  const sums = sc
    .range(0, 400_000, 1, 8)
    .map((x) => (mapped.add(1), [keyOf(x), x]))
    .reduceByKey((a, b) => a + b, 4)
    .mapPartitions(async (records) => {
      const pairs = await records.toArray();
      if (process.env.FIRESTEEL_HOSTNAME !== 'b' || TaskContext.get().attemptNumber) return pairs;
      console.log('b has fetched');
      return new Promise(() => {});
    });
  const total = ([keys, sum], [more, part]) => [keys + more, sum + part];
  console.log('result', ...(await sums.map(([, sum]) => [1, sum]).reduce(total)), mapped.value);

  await once(process.stdin.resume(), 'end');
  await untilBothWork();
  await sc.stop();`;

const eventually = (read) => expect.poll(read, { timeout: 200_000, interval: 200 });

/** Firesteel as a worker's machine has it: no codec, no format, none of the program's packages. */
function installWorker(directory) {
  const install = (name) => {
    const [from, to] = [root, directory].map((base) => join(base, 'node_modules', name));
    cpSync(realpathSync(from), to, { recursive: true });
    const { dependencies = {} } = JSON.parse(readFileSync(join(from, 'package.json')));
    Object.keys(dependencies)
      .filter((it) => !it.startsWith('@firesteel/'))
      .forEach(install);
  };
  for (const name of ['core', 'launcher', 'executor-cluster']) install(`@firesteel/${name}`);
  return join(directory, 'node_modules/@firesteel/launcher/bin/firesteel.js');
}

test('a job runs across three hosts that share no files, and survives one being cut off', async () => {
  const { hosts, remove } = await makeHosts(['gateway', 'a', 'b']);
  onTestFinished(remove);
  const [gateway, a, b] = hosts;
  const env = { FIRESTEEL_SECRET: 'the secret of this test' };
  const url = `firesteel://${gateway.address}:7077`;

  const master = gateway.node([bin, 'master', '--host', gateway.address], { env });
  const [, workerB] = Object.entries({ a, b }).map(([name, host]) =>
    host.node([installWorker(host.directory), 'worker', url, '--cores', '1', '--memory', '2g'], {
      hide: [root],
      env: { ...env, FIRESTEEL_HOSTNAME: name },
    }),
  );
  await eventually(() => master.output).toMatch(/joined.*joined/s);

  const [program, keys] = ['program.mjs', 'node_modules/keys'].map((it) =>
    join(gateway.directory, it),
  );
  mkdirSync(keys, { recursive: true });
  writeFileSync(join(keys, 'index.js'), 'exports.keyOf = (x) => x % 50_000;');
  symlinkSync(root, join(gateway.directory, 'node_modules/firesteel'));
  writeFileSync(program, PROGRAM);
  const driver = gateway.node([program, url, program, keys, bin], {
    env: { ...env, FIRESTEEL_DRIVER_HOST: gateway.address },
  });

  const printed = (pattern) =>
    eventually(() => pattern.test(driver.output) || driver.child.exitCode !== null).toBe(true);
  await printed(/b has fetched/);
  b.cutOff();
  await printed(/result.*\n/);
  expect(driver.output).toBe(
    'visible 3 0\nb has fetched\nlost b\nresult 50000 79999800000 400000\n',
  );

  // Nobody can tell the executor on b that it is lost.
  const scratch = (host) => readdirSync(join(host.directory, '.firesteel/work'));
  await eventually(() => workerB.output).toMatch(/ended: its process exited with code 0/);
  expect(scratch(b)).toEqual(['packages']);

  b.reconnect();
  driver.child.stdin.end();
  expect(await driver.ended).toEqual([0, null]);
  await eventually(() => [a, b].flatMap(scratch)).toEqual(['packages', 'packages']);
});
