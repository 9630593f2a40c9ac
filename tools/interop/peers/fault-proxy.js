// An HTTP proxy between two loopback ports that breaks the exchanges it is told to break.
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** Each of these is over at once. `stall` and `stall-reply` instead leave the client waiting. */
export const PASSING_FAULTS = ['503', 'cut', 'cut-request', 'lose-reply', 'cut-reply'];

const half = (bytes) => bytes.subarray(0, bytes.length >> 1);

function refuse(response, status) {
  response.writeHead(status, { 'content-type': 'text/html' });
  response.end(`<html><body><h1>Error ${status}</h1></body></html>`);
}

/**
 * Set `proxy.decide` to a function from `{ method, path, query, headers }` to a fault, a status
 * as text, or nothing; it may be async. `proxy.requests` logs them, each with its `fault`.
 * `await proxy.to(address)` gives an address that leads there; redirects stay within the proxy.
 */
export function faultProxy() {
  const servers = new Map();
  const relaying = new Set();
  const proxy = { decide: () => undefined, requests: [], to, idle, cutAll, reset, close };

  async function relay(target, request, response) {
    const { method, headers, url } = request;
    const [path, search] = url.split('?');
    const seen = { method, path, query: Object.fromEntries(new URLSearchParams(search)), headers };
    proxy.requests.push(seen);
    const body = await buffer(request);
    const fault = (seen.fault = await proxy.decide(seen));
    if (fault === 'stall') return;
    if (fault === 'cut') return response.destroy();
    if (Number(fault)) return refuse(response, Number(fault));

    const { hostname, port } = new URL(target);
    const upstream = forward({ hostname, port, method, path: url, headers, agent: false });
    // Once the reply has begun, a server that stops reading the body is no failure.
    upstream.on('error', () => {});
    if (fault === 'cut-request' && body.length > 0) {
      await new Promise((resolve) => upstream.write(half(body), resolve));
      upstream.destroy();
      return response.destroy();
    }
    const [reply] = await once(upstream.end(body), 'response');
    const content = await buffer(reply);
    if (fault === 'lose-reply' || fault === 'cut-request') return response.destroy();
    if (reply.statusCode === 307) {
      const { origin } = new URL(reply.headers.location, target);
      reply.headers.location = reply.headers.location.replace(origin, await to(origin));
    }
    delete reply.headers.connection;
    response.writeHead(reply.statusCode, reply.headers);
    if (fault === 'stall-reply') response.write(half(content));
    else if (fault === 'cut-reply') response.write(half(content), () => response.destroy());
    else response.end(content);
  }

  async function to(target) {
    if (!['127.0.0.1', 'localhost'].includes(new URL(target).hostname)) {
      throw new Error(`${target} is not on loopback`);
    }
    if (!servers.has(target)) {
      const server = createServer({ keepAliveTimeout: 600_000 }, (request, response) => {
        const relayed = relay(target, request, response)
          .catch(() => response.destroy())
          .finally(() => relaying.delete(relayed));
        relaying.add(relayed);
      });
      servers.set(
        target,
        once(server.listen(0, '127.0.0.1'), 'listening').then(() => server),
      );
    }
    return `http://127.0.0.1:${(await servers.get(target)).address().port}`;
  }

  /** Waits for the requests under way, which the server carries out even if their client is dead. */
  async function idle() {
    while (relaying.size > 0) await Promise.all(relaying);
  }

  async function cutAll() {
    for (const server of await Promise.all(servers.values())) server.closeAllConnections();
  }

  function reset() {
    proxy.decide = () => undefined;
    proxy.requests.length = 0;
  }

  async function close() {
    for (const server of await Promise.all(servers.values())) server.close().closeAllConnections();
  }

  return proxy;
}

/** A `decide` that gives the listed faults, in turn, to the requests that `matches` picks. */
export function inTurn(faults, matches = () => true) {
  const left = [...faults];
  return (request) => (matches(request) ? left.shift() : undefined);
}

/** A `decide` that breaks about this share of all requests, by a seeded sequence. */
export function atRandom(share, seed) {
  const next = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  return () =>
    next() < share ? PASSING_FAULTS[Math.floor(next() * PASSING_FAULTS.length)] : undefined;
}
