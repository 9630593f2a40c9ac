// Not Kubernetes: a loopback server that answers the same requests, and runs pods as processes.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { loadAll } from 'js-yaml';
import { onTestFinished } from 'vitest';
import { temporaryDirectory } from '../../../../test/support/backends.js';
import { startPod } from './kubelet.js';
import { invalidFields } from './validation.js';

const TOKEN = 'token-of-the-stand-in';

/** It allows what the example Role allows, in the namespace `jobs`, and no more. */
const { rules } = loadAll(
  readFileSync(new URL('../../deploy/rbac.yaml', import.meta.url), 'utf8'),
).find(({ kind }) => kind === 'Role');

export const refusal = (code, reason, message) => [code, { kind: 'Status', code, reason, message }];

class ApiServer {
  directory = temporaryDirectory();
  objects = { pods: new Map(), secrets: new Map() };
  processes = new Map();
  watches = new Set();
  /** Every change of a pod. A resource version is a position in it. */
  history = [];
  /** Versions below this are too old to watch from. */
  oldest = 0;
  /** A test's own answer to a request, if any. `serve` gives the usual one; 'cut' gives none. */
  intercept = (_action, serve) => serve();
  /** A status in which new pods stay, and do not start. */
  stuck = undefined;

  async handle(request, response) {
    const { pathname, searchParams: query } = new URL(request.url, 'http://127.0.0.1');
    const [, namespace, resource, name] = /^\/api\/v1\/namespaces\/(.+?)\/(\w+)\/?(.*)$/.exec(
      pathname,
    );
    const reading = name ? 'get' : query.has('watch') ? 'watch' : 'list';
    const verb = { GET: reading, POST: 'create', DELETE: 'delete' }[request.method];
    const body = verb === 'create' ? await json(request) : undefined;
    const allowed = rules.some((r) => r.resources.includes(resource) && r.verbs.includes(verb));
    const answer = this.intercept(`${verb} ${resource}`, () => {
      if (request.headers.authorization !== `Bearer ${TOKEN}`) return refusal(401, 'Unauthorized');
      if (!allowed || namespace !== 'jobs') {
        return refusal(403, 'Forbidden', `User "driver" cannot ${verb} resource "${resource}"`);
      }
      if (name && !this.objects[resource].has(name)) {
        return refusal(404, 'NotFound', `${resource} "${name}" not found`);
      }
      return this[verb](resource, body ?? (name || query), response);
    });
    if (answer === 'cut') return response.destroy();
    if (!answer) return;
    response.writeHead(answer[0], { 'content-type': 'application/json' });
    response.end(JSON.stringify(answer[1]));
  }

  get(resource, name) {
    return [200, this.objects[resource].get(name)];
  }

  list(_resource, query) {
    const items = [...this.objects.pods.values()].filter((pod) => selected(pod, query));
    return [200, { metadata: { resourceVersion: String(this.history.length) }, items }];
  }

  watch(_resource, query, response) {
    const write = (event) => response.write(`${JSON.stringify(event)}\n`);
    const send = (event) => selected(event.object, query) && write(event);
    const version = Number(query.get('resourceVersion'));
    response.writeHead(200, { 'content-type': 'application/json' }).flushHeaders();
    if (version < this.oldest) {
      write({ type: 'ERROR', object: refusal(410, 'Expired', 'too old resource version')[1] });
      return void response.end();
    }
    this.history.slice(version).forEach(send);
    const watch = { send, cut: () => (this.watches.delete(watch), response.destroy()) };
    this.watches.add(watch);
    response.on('close', () => this.watches.delete(watch));
  }

  create(resource, object) {
    const { name } = object.metadata;
    const invalid = invalidFields(resource, object);
    if (invalid.length > 0) return refusal(422, 'Invalid', `"${name}" is invalid: ${invalid}`);
    if (this.objects[resource].has(name)) return refusal(409, 'AlreadyExists', 'already exists');
    object.metadata.uid = randomUUID();
    this.objects[resource].set(name, object);
    if (resource === 'secrets') return [201, object];
    object.status = this.stuck ?? { phase: 'Pending' };
    this.publish('ADDED', object);
    if (!this.stuck) {
      const volume = join(this.directory, name);
      const setStatus = (status) => this.setStatus(name, status);
      this.processes.set(name, startPod(object, this.objects.secrets, volume, setStatus));
    }
    return [201, object];
  }

  /** What the object owns goes with it, as by the garbage collector. */
  delete(resource, name) {
    const object = this.objects[resource].get(name);
    this.objects[resource].delete(name);
    this.processes.get(name)?.kill('SIGKILL');
    if (resource === 'pods') this.publish('DELETED', object);
    for (const [kind, objects] of Object.entries(this.objects)) {
      for (const { metadata } of objects.values()) {
        const owned = metadata.ownerReferences?.some(({ uid }) => uid === object.metadata.uid);
        if (owned) this.delete(kind, metadata.name);
      }
    }
    return [200, object];
  }

  /** The first end of a pod is final. */
  setStatus(name, status) {
    const pod = this.objects.pods.get(name);
    if (!pod || pod.status.phase === 'Failed') return;
    pod.status = status;
    this.publish('MODIFIED', pod);
    if (status.phase === 'Failed') this.processes.get(name)?.kill('SIGKILL');
  }

  publish(type, pod) {
    const event = { type, object: structuredClone(pod) };
    this.history.push(event);
    for (const { send } of this.watches) send(event);
  }

  names() {
    return [...this.objects.pods.keys(), ...this.objects.secrets.keys()];
  }
}

function selected(pod, query) {
  const [key, value] = query.get('labelSelector').split('=');
  return pod.metadata.labels?.[key] === value;
}

/** Writes a kubeconfig with a context for each `name: server`. The first is the current one. */
export function writeKubeconfig(servers, token = TOKEN) {
  const file = join(temporaryDirectory(), 'kubeconfig');
  const each = (fields) => Object.keys(servers).map((name) => ({ name, ...fields(name) }));
  const config = {
    'current-context': Object.keys(servers)[0],
    clusters: each((name) => ({
      cluster: { server: servers[name], 'insecure-skip-tls-verify': true },
    })),
    users: each(() => ({ user: { token } })),
    contexts: each((name) => ({ context: { cluster: name, user: name, namespace: 'jobs' } })),
  };
  writeFileSync(file, JSON.stringify(config));
  return file;
}

/** A stand-in for one test, with its `url` and the `options` that lead to it. */
export async function startApiServer() {
  const api = new ApiServer();
  const server = createServer((request, response) => api.handle(request, response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(async () => {
    server.close().closeAllConnections();
    const live = [...api.processes.values()].filter((child) => child.kill('SIGKILL'));
    await Promise.all(live.map((child) => once(child, 'exit')));
  });
  const url = `http://127.0.0.1:${server.address().port}`;
  const options = { kubeconfig: writeKubeconfig({ test: url }), image: 'node', executors: 1 };
  return Object.assign(api, { url, options });
}
