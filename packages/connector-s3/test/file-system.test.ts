import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { inTurn, PASSING_FAULTS } from '../../../tools/interop/peers/fault-proxy.js';
import { freePorts } from '../../../tools/interop/peers/servers.js';
import { chunksOf, s3Fixture } from './fixture.js';

const { mock, proxy, open, fs } = await s3Fixture();
const paths = async (...args) =>
  (await Readable.from(fs.list(...args)).toArray()).map((s) => s.path).sort();
const whole = (file) => ({ start: 0, end: file.size });

async function stored(content) {
  mock.store('file', content);
  const file = await fs.stat('s3://bucket/file');
  proxy.reset();
  return file;
}

describe('listing', () => {
  test('follows pages, and asks only for the prefix', async () => {
    const wanted = Array.from({ length: 10 }, (_, index) => `logs/2026-${index}`);
    for (const key of [...wanted, 'logs/2025-0', 'other/2026-0']) mock.store(key, 'x');
    expect(await paths('s3a://bucket/logs', '2026-')).toEqual(
      wanted.map((key) => `s3a://bucket/${key}`),
    );
    expect(proxy.requests.map(({ query }) => query.prefix)).toEqual(Array(4).fill('logs/2026-'));
  });

  test('hides directory markers, and sees through doubled slashes', async () => {
    for (const key of ['d/', 'd//twice', 'd/empty/', 'd/file']) mock.store(key, '');
    expect(await paths('s3://bucket/d/')).toEqual(
      ['d//twice', 'd/empty', 'd/file'].map((key) => `s3://bucket/${key}`),
    );
    expect(await fs.stat('s3://bucket/d/empty')).toMatchObject({ isDirectory: true });
    expect(await fs.stat('s3://bucket/d//twice')).toMatchObject({ isDirectory: false });
  });

  test.each(['a b+c', '100%41', 'a:b?c#d&e', 'back\\slash', 'é日😀', 'new\r\nline\x01', '..'])(
    'keeps the name %j',
    async (name) => {
      await fs.write(`s3://bucket/d/${name}`, chunksOf(name));
      expect([...mock.objects.keys()]).toEqual([`d/${name}`]);
      expect(await paths('s3://bucket/d', name)).toEqual([`s3://bucket/d/${name}`]);
      const file = await fs.stat(`s3://bucket/d/${name}`);
      expect(await text(fs.read(file, whole(file)))).toBe(name);
    },
  );

  test.each([
    ['a page of a proxy', '<html><body>Welcome</body></html>', /ended early/],
    ['a page with no next', '<R><IsTruncated>true</IsTruncated></R>', /no next page/],
  ])('does not take %s for the end', async (_, body, message) => {
    mock.override = () => [200, body];
    await expect((await open({ retries: 1 })).list('s3://bucket/d').next()).rejects.toThrow(
      message,
    );
  });

  test('finds nothing at a name that cannot exist', async () => {
    for (const path of [
      's3://none',
      's3://none/x',
      `s3://bucket/${'x'.repeat(1025)}`,
      's3://bucket/\ud800',
    ]) {
      expect(await fs.stat(path)).toBeUndefined();
    }
  });
});

describe('reading', () => {
  const content = randomBytes(400_000);

  test.each([...PASSING_FAULTS, 'stall', 'stall-reply'])(
    'gives the exact range despite %s',
    async (fault) => {
      const file = await stored(content);
      proxy.decide = inTurn([fault, fault]);
      const read = await buffer(
        (await open({ timeout: 300 })).read(file, { start: 7, end: 399_000 }),
      );
      expect(read.equals(content.subarray(7, 399_000))).toBe(true);
      expect(proxy.requests.length).toBeGreaterThanOrEqual(3);
    },
  );

  test('resumes where it was cut, however often, as long as bytes arrive', async () => {
    const file = await stored(content);
    proxy.decide = inTurn(Array(4).fill('stall-reply'));
    const cuts = [200_000, 300_000, 350_000, 375_000];
    let read = Buffer.alloc(0);
    for await (const chunk of (await open({ retries: 0 })).read(file, whole(file))) {
      read = Buffer.concat([read, chunk]);
      if (cuts.includes(read.length)) await proxy.cutAll();
    }
    expect(read.equals(content)).toBe(true);
    expect(proxy.requests.at(-1).headers.range).toBe('bytes=375000-399999');
  });

  test('fails if the object changes between two requests', async () => {
    const file = await stored(content);
    proxy.decide = () =>
      proxy.requests.length === 1 ? 'cut-reply' : mock.store('file', randomBytes(400_000));
    await expect(buffer(fs.read(file, whole(file)))).rejects.toThrow(
      /s3:\/\/bucket\/file: it changed/,
    );
  });

  test('fails at a store that ignores If-Match or Range', async () => {
    const file = await stored('0123456789');
    mock.override = () => [200, 'abcdefghij', { etag: '"other"' }];
    await expect(buffer(fs.read(file, whole(file)))).rejects.toThrow(/changed/);
    mock.override = () => [200, '0123456789', { etag: file.version }];
    await expect(buffer(fs.read(file, { start: 5, end: 10 }))).rejects.toThrow(/byte ranges/);
  });

  test('a signal ends a read that waits', async () => {
    const file = await stored(content);
    const controller = new AbortController();
    proxy.decide = () => (controller.abort(new Error('enough')), 'stall');
    await expect(buffer(fs.read(file, whole(file), controller.signal))).rejects.toThrow('enough');
  });
});

describe('writing', () => {
  test('every step of a large upload survives a lost reply', async () => {
    const content = randomBytes(11 * 2 ** 20);
    const seen = new Set();
    proxy.decide = ({ method, query }) => {
      const step = `${method} ${Object.keys(query)} ${query.partNumber}`;
      return seen.has(step) ? undefined : (seen.add(step), 'lose-reply');
    };
    await fs.write('s3://bucket/large', chunksOf(content.subarray(0, 100), content.subarray(100)));
    expect(mock.objects.get('large').body.equals(content)).toBe(true);
    expect(seen.size).toBe(6);
  });

  test('takes no more from the source than the store keeps up with', async () => {
    let taken = 0;
    async function* endless() {
      for (; ; taken++) yield Buffer.alloc(2 ** 20);
    }
    proxy.decide = ({ query }) => query.partNumber && '503';
    const impatient = await open({ retries: 2 });
    await expect(impatient.write('s3://bucket/large', endless())).rejects.toThrow(/Cannot write/);
    expect(taken).toBeLessThanOrEqual(15);
    expect(mock.uploads.size).toBe(0);
  });
});

describe('errors', () => {
  test('give up after the retries, and name the path and the cause', async () => {
    proxy.decide = () => '503';
    await expect((await open({ retries: 2 })).stat('s3://bucket/x')).rejects.toThrow(
      'Cannot look up s3://bucket/x (3 attempts): status 503.',
    );
  });

  test('come soon if nothing listens at the endpoint', async () => {
    const nowhere = await open({ endpoint: `http://127.0.0.1:${await freePorts(1)}` });
    await expect(nowhere.stat('s3://bucket/x')).rejects.toThrow(
      /4 attempts.*ECONNREFUSED.*Check the endpoint/,
    );
  });

  test('hold no secret, even if the store repeats it', async () => {
    mock.override = () => mock.refusal(403, 'InvalidToken', 'Bad: the-token the-secret');
    const error = await paths('s3://bucket/d').catch((error) => error);
    expect(error.message).toMatch(/InvalidToken.*Check the credentials/);
    expect(inspect(error, { depth: 9 })).not.toMatch(/the-token|the-secret/);
    expect(proxy.requests).toHaveLength(1);
    await expect(fs.stat('s3a://id:the/secret@bucket/x')).rejects.toThrow(
      /^An S3 path cannot hold credentials(?!.*secret)/,
    );
  });

  test('guard a whole bucket', async () => {
    await expect(fs.remove('s3://bucket/')).rejects.toThrow(/whole bucket/);
    const job = { id: 'j', directory: 's3://bucket', mode: 'overwrite' };
    await expect(fs.committer.begin(job)).rejects.toThrow(/whole bucket/);
  });
});
