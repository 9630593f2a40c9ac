import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { garbled, parseReply, Refusal } from './failures.js';
import type { HdfsPath } from './hdfs-path.js';
import type { Settings } from './settings.js';

export type Query = Record<string, string>;

/** Bytes that can be sent more than once. */
export interface Body {
  readonly size: number;
  chunks(): AsyncIterable<Uint8Array>;
}

const API_ROOT = '/webhdfs/v1';

/** Single HTTP exchanges with the nodes of a cluster. Idle sockets do not keep the process alive. */
export class Transport {
  readonly #agents: Record<string, http.Agent>;
  readonly #identity: Query;

  constructor(private readonly settings: Settings) {
    const { ca, timeout, delegationToken, user } = settings;
    this.#agents = {
      'http:': new http.Agent({ keepAlive: true, timeout }),
      'https:': new https.Agent({ keepAlive: true, timeout, ca }),
    };
    if (delegationToken) this.#identity = { delegation: delegationToken };
    else this.#identity = user ? { 'user.name': user } : {};
  }

  url(nameNode: string, path: HdfsPath, query: Query): URL {
    const url = new URL(nameNode.replace(/\/$/, '') + API_ROOT + path.encoded);
    url.search = new URLSearchParams({ ...query, ...this.#identity }).toString();
    return url;
  }

  /**
   * Status, listing and mkdir go through the `webhdfs` package. It drops the status and the kind
   * of an error, and so cannot tell a standby NameNode from a missing file: the reply is judged here.
   */
  async metadata(
    nameNode: string,
    operation: 'stat' | 'readdir' | 'mkdir',
    path: HdfsPath,
  ): Promise<Record<string, unknown>> {
    const { createClient } = await import('webhdfs');
    const { protocol, hostname, port, pathname } = new URL(nameNode);
    const client = createClient(
      {
        protocol,
        host: hostname.replace(/^\[|\]$/g, ''),
        port: port || (protocol === 'https:' ? '443' : '80'),
        path: pathname.replace(/\/$/, '') + API_ROOT,
      },
      {
        qs: this.#identity,
        agent: this.#agents[protocol],
        timeout: this.settings.timeout,
        // With JSON on, an empty reply makes the package throw outside any caller.
        json: false,
        followRedirect: false,
        proxy: false,
      },
    );
    return new Promise((resolve, reject) => {
      const call = client[operation](path.encoded, (error) =>
        queueMicrotask(() => {
          const { response } = call;
          if (!response?.complete) return reject(error && 'code' in error ? error : garbled());
          try {
            resolve(parseReply(response.statusCode, response.body ?? ''));
          } catch (failure) {
            reject(failure);
          }
        }),
      );
    });
  }

  /** Resolves once the reply has begun. */
  send(method: string, url: URL, signal?: AbortSignal, body?: Body): Promise<IncomingMessage> {
    const { timeout } = this.settings;
    const headers = {
      'content-type': 'application/octet-stream',
      'content-length': body?.size ?? 0,
    };
    const request = (url.protocol === 'https:' ? https : http).request(url, {
      method,
      agent: this.#agents[url.protocol],
      headers: method === 'PUT' ? headers : {},
      timeout,
      signal,
    });
    return new Promise((resolve, reject) => {
      request.on('error', reject).on('timeout', () => {
        const silence = new Error(`${url.host} was silent for ${timeout} ms`);
        request.destroy(Object.assign(silence, { code: 'ETIMEDOUT' }));
      });
      request.on('response', (response) => {
        // A node that refuses an upload may stop reading it.
        response.on('close', () => request.writableFinished || request.destroy());
        resolve(response);
      });
      if (body) pipeline(Readable.from(body.chunks()), request).catch(reject);
      else request.end();
    });
  }

  /** Where the reply sends us next, or `undefined` if it is no redirect. */
  async redirection(response: IncomingMessage, from: URL): Promise<URL | undefined> {
    const { statusCode, headers } = response;
    if (![301, 302, 303, 307, 308].includes(statusCode!) || !headers.location) return undefined;
    await text(response);
    const target = URL.canParse(headers.location, from.href) && new URL(headers.location, from);
    if (target && [from.protocol, 'https:'].includes(target.protocol)) return target;
    throw new Refusal(statusCode!, undefined, 'a redirect to a malformed or unencrypted address');
  }
}

export async function readReply(response: IncomingMessage): Promise<Record<string, unknown>> {
  return parseReply(response.statusCode!, await text(response));
}
