import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { isIP, type AddressInfo } from 'node:net';
import { hostname } from 'node:os';
import { checkOptions, FiresteelError } from '@firesteel/core';
import { badArgument } from '@firesteel/core/internal';
import { jsonReply, Refusal, type Reply } from './reply.js';

export interface UiOptions {
  /** 0 takes any free port. Without one, a port that is taken gives way to the next. */
  port?: number;
  /** The address to listen on. The default is `127.0.0.1`. There is no login. */
  host?: string;
  /** More names that browsers may use for the server, such as a proxy's. */
  allowedHosts?: readonly string[];
}

export interface WebServer {
  readonly url: string;
  stop(): Promise<void>;
}

export interface Site {
  /** For messages. */
  readonly name: string;
  readonly defaultPort: number;
  /** Whether the process may end while the server listens. */
  readonly background: boolean;
  /** `path` has no leading slash. */
  answer(path: string, parameters: URLSearchParams): Reply | Promise<Reply>;
}

/** As in Spark. After these, any free port will do. */
const PORTS_TRIED = 16;

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

/** Serves a site that can only be read. */
export async function serve(site: Site, options: UiOptions): Promise<WebServer> {
  const { port, host, allowedHosts } = checked(site.name, options);
  const names = new Set(['localhost', host, ...allowedHosts].map((name) => name.toLowerCase()));
  const server = createServer((request, response) => {
    void respond(site, names, request).then(({ status = 200, type, body, headers }) => {
      response.writeHead(status, { ...HEADERS, ...headers, 'content-type': type }).end(body);
    });
  });
  if (site.background) server.unref().on('connection', (socket) => socket.unref());
  const usual = Array.from({ length: PORTS_TRIED }, (_, step) => site.defaultPort + step);
  await listen(server, site, host, port === undefined ? [...usual, 0] : [port]);
  // Such as running out of descriptors while accepting. The application must not end for that.
  server.on('error', (error) => process.emitWarning(`${site.name}: ${error.message}`));

  const bound = server.address() as AddressInfo;
  const shown = bound.address === '0.0.0.0' || bound.address === '::' ? hostname() : host;
  names.add(shown.toLowerCase());
  return {
    url: `http://${isIP(shown) === 6 ? `[${shown}]` : shown}:${bound.port}`,
    stop: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

function checked(owner: string, options: UiOptions): UiOptions & Required<Omit<UiOptions, 'port'>> {
  checkOptions(owner, options, ['port', 'host', 'allowedHosts']);
  const { port, host = '127.0.0.1', allowedHosts = [] } = options;
  if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port <= 65535)) {
    throw badArgument(`The port of ${owner}`, 'a whole number from 0 to 65535', port);
  }
  // To Node, an empty host means every address.
  if (typeof host !== 'string' || host === '') {
    throw badArgument(`The host of ${owner}`, 'a name or an address', host);
  }
  const isName = (name: unknown): boolean => typeof name === 'string' && /^[\w.-]+$/.test(name);
  if (!Array.isArray(allowedHosts) || !allowedHosts.every(isName)) {
    throw badArgument('allowedHosts', 'an array of host names without ports', allowedHosts);
  }
  return { port, host, allowedHosts };
}

async function listen(server: Server, site: Site, host: string, ports: number[]): Promise<void> {
  for (const port of ports) {
    try {
      return void (await once(server.listen(port, host), 'listening'));
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      if (code === 'EADDRINUSE' && port !== ports.at(-1)) continue;
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `${site.name} cannot listen on port ${port} of ${host} (${message}). ` +
          'Name a free port, or 0 for any, on an address of this machine.',
        { cause },
      );
    }
  }
}

async function respond(site: Site, names: Set<string>, request: IncomingMessage): Promise<Reply> {
  const [, path = '', search] = /^\/([^?]*)(.*)$/.exec(request.url ?? '') ?? [];
  try {
    if (!isOwnHost(request.headers.host, names)) {
      throw new Refusal(403, 'This server does not go by that name. Add it to allowedHosts.');
    }
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      throw new Refusal(405, 'Only GET and HEAD are answered.');
    }
    return await site.answer(path, new URLSearchParams(search));
  } catch (error) {
    const status = statusOf(error);
    const message = error instanceof Error ? error.message : String(error);
    const reply = /(^|\/)api\//.test(path)
      ? jsonReply({ error: message })
      : { type: 'text/plain; charset=utf-8', body: `${message}\n` };
    return { ...reply, status, headers: status === 405 ? { allow: 'GET, HEAD' } : {} };
  }
}

/**
 * Another site could point its own name at this server, and its scripts could then read the pages.
 * That takes a name, so addresses are safe. The port is not compared, because tunnels change it.
 */
function isOwnHost(header: string | undefined, names: Set<string>): boolean {
  const [, bracketed, name] = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(header ?? '') ?? [];
  return isIP(bracketed ?? name ?? '') !== 0 || names.has(name?.toLowerCase());
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  if (!(error instanceof FiresteelError)) return 500;
  return error.code === 'ERR_BAD_ARGUMENT' ? 400 : error.code === 'ERR_BAD_INPUT' ? 422 : 500;
}
