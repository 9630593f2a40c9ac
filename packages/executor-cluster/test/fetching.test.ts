import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../../test/support/backends.js';
import { servePeer } from '../src/executor/file-server.js';
import { PeerLinks } from '../src/executor/peer-links.js';
import { addressOfStore, storeName } from '../src/executor/protocol.js';
import { listen } from '../src/wire/endpoints.js';
import { managed, sums, SUMS } from './processes.js';

const credentials = { secret: 'the secret of this test', version: '1', tls: false };
const content = Buffer.alloc(3 << 20, 'abcdefg');

async function served({ silent = false, timeout = 60_000 } = {}) {
  const outside = temporaryDirectory();
  const directory = join(outside, 'store');
  mkdirSync(join(directory, 'shuffle-0'), { recursive: true });
  writeFileSync(join(directory, 'shuffle-0/7'), content);
  writeFileSync(join(outside, 'private'), 'private');
  symlinkSync(join(outside, 'private'), join(directory, 'link'));
  const blocks = (channel) => silent || servePeer(channel, { name: store, directory });
  const server = await listen({ host: '127.0.0.1', port: 0 }, credentials, { accept: { blocks } });
  onTestFinished(server.close);
  const store = storeName(server.address, '3');
  const peers = new PeerLinks(credentials, timeout);
  const read = (name, offset = 0, length = 1, from = store) =>
    peers.read({ type: 'read', id: 0, store: from, name, offset, length });
  return { read, peers, store, server, outside };
}

test('many ranges at once come back right', async () => {
  const { read } = await served();
  const ranges = [0, 1, 9, 1 << 20, 2 << 20, 2 << 20, 2 << 20, 5].map((length, i) => [i, length]);
  const results = await Promise.all(ranges.map((range) => read('shuffle-0/7', ...range)));
  ranges.forEach(([offset, length], i) =>
    expect(content.subarray(offset, offset + length).equals(results[i])).toBe(true),
  );
});

test('only ranges of files inside the store are served', async () => {
  const { read, store, outside } = await served();
  for (const name of ['../private', 'shuffle-0/../../private', join(outside, 'private'), '..\\a']) {
    await expect(read(name)).rejects.toThrow(/not allowed/);
  }
  await expect(read('link')).rejects.toThrow(/ELOOP/);
  await expect(read('shuffle-0/8')).rejects.toThrow(/ENOENT/);
  for (const range of [
    [0, 2 ** 40],
    [-1, 1],
    [0.5, 1],
    [content.length, 1],
  ]) {
    await expect(read('shuffle-0/7', ...range)).rejects.toThrow(/has no/);
  }
  await expect(read('shuffle-0/7', 0, 1, `${store}0`)).rejects.toThrow(/no longer/);
  expect(String(await read('shuffle-0/7', 1, 2))).toBe('bc');
});

test('a fetch fails when its server is silent, declared lost, or gone', async () => {
  const silent = await served({ silent: true, timeout: 500 });
  await expect(silent.read('a')).rejects.toThrow(/silent|did not answer/);

  const lost = await served({ silent: true });
  const waiting = lost.read('a');
  lost.peers.lost(lost.store);
  await expect(waiting).rejects.toThrow(/was lost/);
  await expect(lost.read('a')).rejects.toThrow(/was lost/);

  const gone = await served({ silent: true });
  const cut = expect(gone.read('a')).rejects.toThrow(/closed|ECONN/);
  await gone.server.close();
  await cut;
});

test.each(['127.0.0.1', '::1', 'node-3.example'])("a store's name holds the address %s", (host) => {
  expect(addressOfStore(storeName({ host, port: 80 }, '12'))).toEqual({ host, port: 80 });
});

// Only Linux answers on all of 127.0.0.0/8.
test.runIf(process.platform === 'linux')('FIRESTEEL_BLOCK_HOST moves the servers', async () => {
  const executorEnv = { FIRESTEEL_BLOCK_HOST: '127.0.0.2' };
  const { sc, stores, added } = managed({ executors: 2, executorEnv });
  await added(2);
  expect(stores.map((store) => addressOfStore(store).host)).toEqual(['127.0.0.2', '127.0.0.2']);
  expect(await sums(sc).collectAsMap()).toEqual(SUMS);
});
