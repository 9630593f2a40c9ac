import { randomBytes } from 'node:crypto';
import { mkdtempSync, readdirSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { inTurn, PASSING_FAULTS } from '../../../tools/interop/peers/fault-proxy.js';
import { freePorts } from '../../../tools/interop/peers/servers.js';
import { hdfsFixture } from './fixture.js';

const { mock, proxy, nameNodes, open } = await hdfsFixture();
const fs = await open();
const content = randomBytes(200_000);
const whole = { start: 0, end: content.length };
const chunksOf = (...chunks) => Readable.from(chunks.map((chunk) => Buffer.from(chunk)));

async function stored(bytes = content) {
  mock.store('/file', bytes);
  const file = await fs.stat('hdfs:///file');
  proxy.reset();
  return file;
}

test.each([...PASSING_FAULTS, 'stall', 'stall-reply'])(
  'every kind of request survives %s',
  async (fault) => {
    const fs = await open(fault.startsWith('stall') ? { timeout: 200 } : {});
    const broken = new Set();
    proxy.decide = ({ query, headers }) => {
      const kind = `${query.op} at ${headers.host}`;
      if (broken.has(kind) || nameNodes[1].endsWith(headers.host)) return undefined;
      broken.add(kind);
      return fault;
    };
    await fs.makeDirectory('hdfs:///a/b');
    await fs.write('hdfs:///a/b/x', chunksOf(content));
    await fs.rename('hdfs:///a/b', 'hdfs:///a/c');
    const [file] = await Readable.from(fs.list('hdfs:///a/c')).toArray();
    expect(file).toMatchObject({ path: 'hdfs:///a/c/x', size: content.length });
    const read = await buffer(fs.read(file, { start: 3, end: 199_000 }));
    expect(read.equals(content.subarray(3, 199_000))).toBe(true);
    await fs.remove('hdfs:///a/c');
    expect([...mock.files.keys()].sort()).toEqual(['/', '/a']);
    expect(broken.size).toBe(9);
  },
);

describe('NameNodes', () => {
  test('a standby or a dead one is passed over, and the active one remembered', async () => {
    const dead = `http://127.0.0.1:${await freePorts(1)}`;
    const fs = await open({ nameNodes: [dead, ...nameNodes], retries: 0 });
    mock.active = 1;
    for (let call = 0; call < 3; call++) expect(await fs.stat('hdfs:///')).toBeDefined();
    expect(proxy.requests).toHaveLength(4);
  });

  test('a time with none active is waited out, and never read as a missing file', async () => {
    mock.active = -1;
    await expect((await open({ retries: 1 })).stat('hdfs:///')).rejects.toThrow(/StandbyException/);
    proxy.decide = () => void (proxy.requests.length > 8 && (mock.active = 1));
    expect(await (await open()).stat('hdfs:///')).toBeDefined();
  });

  test('a write that a standby redirects moves on to the active one', async () => {
    const refusal = [mock.refusal(403, 'StandbyException')];
    mock.override = (_, atDataNode) =>
      atDataNode ? ((mock.active = 1), refusal.pop()) : undefined;
    await (await open({ retries: 0 })).write('hdfs:///x', chunksOf('x'));
    expect(String(mock.files.get('/x').body)).toBe('x');
  });

  test.each([
    [404, '<html>No such page</html>'],
    [200, '<html>Welcome</html>'],
    [200, ''],
  ])('some other server that answers %d %j is an error', async (status, body) => {
    mock.override = () => [status, body];
    const fs = await open({ retries: 0 });
    for (const call of ['stat', 'makeDirectory', 'remove']) {
      await expect(fs[call]('hdfs:///x')).rejects.toThrow(/its web address/);
    }
  });

  test('an address where nothing listens fails soon', async () => {
    const path = `webhdfs://127.0.0.1:${await freePorts(1)}/x`;
    await expect(fs.stat(path)).rejects.toThrow(/4 attempts.*ECONNREFUSED/);
  });
});

describe('reading', () => {
  test('resumes where it was cut', async () => {
    const file = await stored();
    proxy.decide = inTurn([undefined, 'stall-reply'], ({ query }) => query.op === 'OPEN');
    const chunks = [];
    for await (const chunk of fs.read(file, whole)) {
      chunks.push(chunk);
      if (Buffer.concat(chunks).length === 100_000) await proxy.cutAll();
    }
    expect(Buffer.concat(chunks).equals(content)).toBe(true);
    expect(proxy.requests.findLast(({ query }) => query.offset).query.offset).toBe('100000');
  });

  test.each([200_000, 10])('fails if the file is replaced by %d bytes meanwhile', async (size) => {
    const file = await stored();
    let opens = 0;
    proxy.decide = ({ query }) => {
      if (query.op !== 'OPEN') return undefined;
      if (++opens === 4) mock.store('/file', randomBytes(size));
      return opens === 2 && 'cut-reply';
    };
    await expect(buffer(fs.read(file, whole))).rejects.toThrow(/hdfs:\/\/\/file: it changed/);
  });

  test("never gives a proxy's page as content", async () => {
    const file = await stored('0123456789abc');
    mock.override = (_, atDataNode) =>
      atDataNode ? [200, '<html></html>', { 'content-type': 'text/html' }] : undefined;
    await expect(
      buffer((await open({ retries: 0 })).read(file, { start: 0, end: 13 })),
    ).rejects.toThrow(/not WebHDFS/);
  });

  test('avoids a DataNode that failed, but only once', async () => {
    const file = await stored();
    const fs = await open();
    proxy.decide = inTurn([undefined, 'cut', undefined, 'cut'], ({ query }) => query.op === 'OPEN');
    await buffer(fs.read(file, whole));
    const asked = proxy.requests.filter(
      ({ query, headers }) => query.op === 'OPEN' && nameNodes[0].endsWith(headers.host),
    );
    expect(asked.map(({ query }) => query.excludedatanodes)).toEqual([
      undefined,
      '127.0.0.1',
      undefined,
    ]);
  });

  test('ranks hosts by the bytes that they hold, asking once for each file', async () => {
    const file = await stored(Buffer.alloc(350));
    expect(await fs.locations(file, { start: 90, end: 200 })).toEqual(['host1', 'host2', 'host0']);
    expect(await fs.locations(file, { start: 300, end: 350 })).toEqual(['host3', 'host4']);
    expect(proxy.requests.map(({ query }) => query.op)).toEqual([
      'GETFILEBLOCKLOCATIONS',
      'GET_BLOCK_LOCATIONS',
    ]);
  });
});

describe('writing', () => {
  test('a file larger than the memory buffer is sent again whole, and leaves no scratch', async () => {
    const bufferDir = mkdtempSync(join(tmpdir(), 'firesteel-spool-'));
    const large = randomBytes(17 * 2 ** 20 + 1);
    proxy.decide = inTurn([undefined, 'cut-request']);
    await (
      await open({ bufferDir })
    ).write('hdfs:///large', chunksOf(large.subarray(0, 5), large.subarray(5)));
    expect(mock.files.get('/large').body.equals(large)).toBe(true);
    expect(readdirSync(bufferDir)).toEqual([]);
    rmdirSync(bufferDir);
    await expect((await open({ bufferDir })).write('hdfs:///x', chunksOf(large))).rejects.toThrow(
      /bufferDir/,
    );
  });

  test('success that is only claimed is an error', async () => {
    await stored();
    const fs = await open({ retries: 0 });
    const claims = {
      CREATE: [201],
      RENAME: [200, '{"boolean":false}'],
      DELETE: [200, '{"boolean":false}'],
    };
    mock.override = ({ op }) => claims[op];
    await expect(fs.write('hdfs:///x', chunksOf('x'))).rejects.toThrow('Cannot write hdfs:///x');
    await expect(fs.rename('hdfs:///file', 'hdfs:///y')).rejects.toThrow(/declined/);
    await expect(fs.remove('hdfs:///file')).rejects.toThrow(/declined/);
  });

  test('refuses what HDFS cannot hold or should not lose', async () => {
    expect(await fs.stat('hdfs:///12:00')).toBeUndefined();
    await expect(fs.makeDirectory('hdfs:///12:00')).rejects.toThrow(/colon/);
    await expect(fs.remove('hdfs:///a/..')).rejects.toThrow(/whole file system/);
    expect(proxy.requests).toEqual([]);
  });
});

describe('identity', () => {
  const identities = () =>
    new Set(proxy.requests.map(({ query }) => `${query['user.name']} ${query.delegation}`));

  test.each([
    [{ user: 'a b&c' }, 'a b&c undefined'],
    [{ delegationToken: 'to+ken' }, 'undefined to+ken'],
  ])('%j goes with every request', async (options, expected) => {
    const fs = await open(options);
    await fs.makeDirectory('hdfs:///d');
    await fs.write('hdfs:///d/x', chunksOf('x'));
    await fs.remove('hdfs:///d');
    expect(identities()).toEqual(new Set([expected]));
  });

  test('errors hold no token', async () => {
    mock.override = () =>
      mock.refusal(403, 'InvalidToken', 'the-token at ?delegation=the%2Dtoken expired');
    const error = await (
      await open({ delegationToken: 'the-token' })
    )
      .stat('hdfs:///x')
      .catch((error) => error);
    expect(error.message).toMatch(/expired.*needs a valid hdfs\({ delegationToken }\)/);
    expect(inspect(error, { depth: 9 })).not.toMatch(/the(-|%2D)token/);
  });
});
