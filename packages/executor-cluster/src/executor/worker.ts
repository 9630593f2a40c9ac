import { deserialize, serialize } from 'node:v8';
import { receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import {
  ExecutorRuntime,
  FiresteelError,
  forwardOutput,
  type ExecutorLink,
  type ExecutorSettings,
  type ToExecutor,
} from '@firesteel/core/executor';
import { mirroredUrl } from '../bootstrap/mirror.js';
import { batcher } from '../wire/batcher.js';
import { Flag, type FileRequest, type FromThread, type ToThread } from './protocol.js';

// The entry of an executor's thread. All its traffic goes through the process's main thread.

export interface ThreadData {
  readonly port: MessagePort;
  /** Holds why an installation failed, if it did, by the time that its flag is cleared. */
  readonly installErrors: MessagePort;
  readonly flags: Int32Array;
  readonly settings: ExecutorSettings;
  readonly directory: string;
  /** Absent if the driver's modules are on this disk. */
  readonly mirror: string | undefined;
}

const { port, installErrors, flags, settings, directory, mirror } = workerData as ThreadData;
const post = (message: FromThread): void => port.postMessage(message);
const reads = new Map<number, (result: Uint8Array | Error) => void>();
const request = batcher<FileRequest>(queueMicrotask, (requests) =>
  post({ type: 'reads', requests }),
);
let nextReadId = 0;
let runtime: ExecutorRuntime;

const link: ExecutorLink = {
  toDriver(message) {
    // Back-pressure: a task that prints faster than the driver reads must wait, not fill the heap.
    Atomics.wait(flags, Flag.congested, 1);
    post({ type: 'to-driver', message });
  },
  toPeer: ({ id, store }, message) =>
    post({ type: 'mail', executorId: id, store, messages: serialize([message]) }),
  readFile: (store, name, offset, length, signal) =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const id = nextReadId++;
      watch(signal).add(id);
      reads.set(id, (result) => {
        reads.delete(id);
        watch(signal).delete(id);
        if (result instanceof Uint8Array) resolve(result);
        else reject(result);
      });
      request({ type: 'read', id, store, name, offset, length });
    }),
};

const watched = new WeakMap<AbortSignal, Set<number>>();

/** The reads that a signal cancels. They share a listener, since Node warns of more than ten. */
function watch(signal: AbortSignal): Set<number> {
  if (!watched.has(signal)) {
    const ids = new Set<number>();
    watched.set(signal, ids);
    signal.addEventListener('abort', () => {
      for (const id of ids) reads.get(id)!(new Error('the read was cancelled'));
    });
  }
  return watched.get(signal)!;
}

/** Packages come on first use, so one that is installed on the driver but unused never travels. */
function resolveModule(url: string): string {
  if (mirror === undefined) return url;
  Atomics.store(flags, Flag.installing, 1);
  post({ type: 'install', url });
  Atomics.wait(flags, Flag.installing, 1);
  const failure = receiveMessageOnPort(installErrors);
  if (!failure) return mirroredUrl(mirror, url);
  throw new FiresteelError('ERR_CLUSTER', `An executor cannot get ${url}. ${failure.message}`);
}

port.on('message', (message: ToThread) => {
  if (message instanceof Uint8Array) {
    for (const each of deserialize(message) as ToExecutor[]) runtime.receive(each);
  } else if (message.type === 'files') {
    for (const result of message.results) {
      reads.get(result.id)?.('bytes' in result ? result.bytes : new Error(result.error));
    }
  } else {
    runtime = new ExecutorRuntime({ info: message.info, settings, directory, link, resolveModule });
    post({ type: 'started' });
    forwardOutput(link);
  }
});
