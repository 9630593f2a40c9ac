import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Countdown } from '../src/wire/countdown.js';
import { dial, listen } from '../src/wire/endpoints.js';
import { FrameReader, framesOf, MAX_FRAME_BYTES } from '../src/wire/frames.js';
import { recordingProxy } from './recording-proxy.js';

const credentials = { secret: 'the secret of this test', version: '1.2.3', tls: false };
const patience = { timeout: 60_000 };

/** A server that echoes, and notes who got in and who did not. */
async function echoServer(own = credentials, options = {}) {
  const [admitted, dropped] = [[], []];
  const echo = (channel) => {
    admitted.push(channel);
    channel.listen({
      control: (message) => channel.post(message),
      data: (lane, body) => channel.send(lane, body),
      closed: (reason) => dropped.push(reason),
    });
  };
  const server = await listen({ host: '127.0.0.1', port: 0 }, own, {
    accept: { echo },
    dropped: (_from, reason) => dropped.push(reason),
    ...options,
  });
  onTestFinished(server.close);
  return { address: server.address, admitted, dropped };
}

const echoOf = (channel, message) =>
  new Promise((control, closed) => (channel.listen({ control, closed }), channel.post(message)));

/** Sends bytes, and waits until the server hangs up. */
const sendRaw = (address, bytes) =>
  new Promise((resolve) =>
    connect(address)
      .on('error', () => {})
      .on('close', resolve)
      .resume()
      .write(bytes),
  );

test('messages come out as they went in, wherever the bytes are cut', () => {
  const size = fc.oneof(
    fc.nat(40),
    fc.constantFrom(-1, 0, 1, MAX_FRAME_BYTES).map((more) => MAX_FRAME_BYTES + more),
  );
  const property = (sizes, cuts) => {
    const sent = sizes.map((length, lane) => [lane, Buffer.alloc(length, `abcdef${lane}`)]);
    const bytes = Buffer.concat(sent.flatMap(([lane, body]) => framesOf(lane, body)));
    const received = [];
    const reader = new FrameReader(Infinity, (lane, body) => received.push([lane, body]));
    let offset = 0;
    for (const cut of [...cuts, Infinity]) reader.push(bytes.subarray(offset, (offset += cut)));
    expect(received.map(([lane, body]) => [lane, body.equals(sent[lane][1])])).toEqual(
      sent.map(([lane]) => [lane, true]),
    );
  };
  fc.assert(fc.property(fc.array(size, { maxLength: 5 }), fc.array(size), property), {
    numRuns: 50,
  });
});

test('an oversized frame or message is refused at its header', () => {
  const header = Buffer.alloc(8);
  header.writeUInt32BE(MAX_FRAME_BYTES + 1);
  expect(() => new FrameReader(Infinity, () => {}).push(header)).toThrow(/frame of 1048577 bytes/);
  const [first, piece, second] = framesOf(1, Buffer.alloc(3 * MAX_FRAME_BYTES));
  const reader = new FrameReader(MAX_FRAME_BYTES + 5, () => {});
  reader.push(Buffer.concat([first, piece]));
  expect(() => reader.push(second)).toThrow(/message of more than/);
});

test.each([false, true])(
  'with tls %s the secret never travels, and text does or not',
  async (tls) => {
    const own = { ...credentials, tls };
    const proxy = await recordingProxy((await echoServer(own)).address);
    const channel = await dial(proxy.address, 'echo', own, patience);
    expect(await echoOf(channel, { text: 'a private record' })).toEqual({
      text: 'a private record',
    });
    expect(proxy.all().includes('a private record')).toBe(!tls);
    expect(proxy.all().includes(credentials.secret)).toBe(false);
  },
);

test.each([
  ['another secret', { secret: 'something else entirely' }, 'echo', /secret is not the same/],
  ['no TLS where the client wants it', { tls: true }, 'echo', /secret is not the same/],
  ['another purpose', {}, 'blocks', /secret is not the same/],
  ['another version', { version: '1.2.4' }, 'echo', /runs Firesteel 1.2.3.*runs 1.2.4/],
])('%s is refused on both sides', async (_name, change, purpose, message) => {
  const { address, admitted, dropped } = await echoServer();
  const dialling = dial(address, purpose, { ...credentials, ...change }, patience);
  await expect(dialling).rejects.toThrow(message);
  expect([admitted.length, dropped.length]).toEqual([0, 1]);
});

test('stray bytes, silence and a recorded handshake get nobody in', async () => {
  const { address, admitted, dropped } = await echoServer();
  const proxy = await recordingProxy(address);
  await echoOf(await dial(proxy.address, 'echo', credentials, patience), 'hello');
  await sendRaw(address, Buffer.concat(proxy.fromClient));
  await sendRaw(address, 'GET / HTTP/1.1\r\n\r\n');
  expect(dropped).toEqual([
    'it did not prove the secret',
    "it does not speak Firesteel's protocol",
  ]);
  expect(admitted).toHaveLength(1);

  const hasty = await echoServer(credentials, { handshakeTimeout: 50 });
  await sendRaw(hasty.address, 'FIRE');
  await expect.poll(() => hasty.dropped).toEqual(['it did not prove the secret in time']);
});

test("a client refuses a server that reflects its proof, or replays a real server's", async () => {
  const proxy = await recordingProxy((await echoServer()).address);
  await echoOf(await dial(proxy.address, 'echo', credentials, patience), 'hello');
  const recorded = Buffer.concat(proxy.fromServer);
  for (const answer of [(proof) => proof, () => recorded.subarray(40)]) {
    const impostor = createServer(async (socket) => {
      await once(socket, 'data');
      socket.write(recorded.subarray(0, 40));
      socket.end(answer((await once(socket, 'data'))[0]));
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void impostor.close());
    await once(impostor, 'listening');
    const address = { host: '127.0.0.1', port: impostor.address().port };
    await expect(dial(address, 'echo', credentials, patience)).rejects.toThrow(/secret/);
  }
});

test('bytes that are no message close that connection alone', async () => {
  const { address, dropped } = await echoServer();
  const [bad, good] = await Promise.all(
    [1, 2].map(() => dial(address, 'echo', credentials, patience)),
  );
  bad.socket.write(Buffer.concat(framesOf(0, Buffer.from('nonsense'))));
  await expect.poll(() => dropped).toEqual([expect.stringMatching(/message was refused/)]);
  expect(await echoOf(good, 1)).toBe(1);
});

test('a sender is congested until its reader reads', async () => {
  let reader;
  const accept = { echo: (channel) => (reader = channel) };
  const { address } = await echoServer(credentials, { accept });
  const channel = await dial(address, 'echo', credentials, patience);
  const body = Buffer.alloc(MAX_FRAME_BYTES);
  for (let i = 0; i < 64; i++) channel.send(1, body);
  expect(channel.congested).toBe(true);
  const drained = channel.drained();
  reader.listen({ control() {}, closed() {} });
  await drained;
  expect([channel.open, channel.congested]).toEqual([true, false]);
});

test('time in which the thread was blocked does not count towards a timeout', async () => {
  const expired = vi.fn();
  const countdown = new Countdown(50, expired);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
  await new Promise((resolve) => setTimeout(resolve));
  expect(expired).not.toHaveBeenCalled();
  countdown.restart();
  await expect.poll(() => expired.mock.calls, { timeout: 60_000 }).toHaveLength(1);
});
