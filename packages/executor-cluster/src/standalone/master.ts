import { checkOptions, FiresteelError } from '@firesteel/core';
import { checkHost, checkPort, HEARTBEAT_TIMEOUT_MS } from '../options.js';
import type { Channel } from '../wire/channel.js';
import { formatAddress, listen, LOOPBACK } from '../wire/endpoints.js';
import { Allocator, ApplicationEntry, WorkerEntry } from './allocator.js';
import { credentialsOf, DEFAULT_PORT, masterUrl, MAX_CONTROL_BYTES } from './protocol.js';
import { keyOf, type FromApplication, type FromWorker } from './protocol.js';
import type { ToApplication, ToWorker } from './protocol.js';
import { clusterSecret, SECRET_OPTION_NAMES, type SecretOptions } from './secret.js';

export interface MasterOptions extends SecretOptions {
  /** The address to listen on. The default is 127.0.0.1. */
  host?: string;
  /** The default is 7077, and 0 is any free port. */
  port?: number;
  /** Hears a line for each worker and application that comes or goes. */
  log?(line: string): void;
}

export interface Master {
  /** What to give workers, and applications as their `master`. */
  readonly url: string;
  /** Executors that are running go on. */
  stop(): Promise<void>;
}

type Log = (line: string) => void;

/** Starts a standalone cluster's master. It stores nothing: a new one learns all from those who connect. */
export async function startMaster(options: MasterOptions = {}): Promise<Master> {
  checkOptions('startMaster', options, ['host', 'port', 'log', ...SECRET_OPTION_NAMES]);
  const { log = () => {} } = options;
  const address = {
    host: checkHost('host', options.host ?? LOOPBACK),
    port: checkPort('port', options.port ?? DEFAULT_PORT),
  };
  const secret = clusterSecret(options, (file) =>
    log(`Made a secret in ${file}. Copy that file to the machine of each worker and driver.`),
  );
  const allocator = new Allocator();
  const listener = await listen(address, credentialsOf(secret), {
    accept: {
      worker: (channel) => serveWorker(channel, allocator, log),
      application: (channel) => serveApplication(channel, allocator, log),
    },
    dropped: (from, reason) => log(`Dropped a connection from ${from}: ${reason}.`),
  }).catch((cause: Error) => {
    const message = `The master cannot listen on ${formatAddress(address)} (${cause.message}). Choose another host or port.`;
    throw new FiresteelError('ERR_CLUSTER', message, { cause });
  });
  const url = masterUrl(listener.address);
  log(`The master is at ${url}`);
  return { url, stop: () => listener.close() };
}

function serveWorker(channel: Channel<FromWorker, ToWorker>, allocator: Allocator, log: Log): void {
  let worker: WorkerEntry | undefined;
  channel.sendHeartbeats(HEARTBEAT_TIMEOUT_MS);
  channel.expectHeartbeats(HEARTBEAT_TIMEOUT_MS);
  channel.listen({
    maxMessageBytes: MAX_CONTROL_BYTES,
    control(message) {
      if (message.type === 'ended') return allocator.ended(worker!, message, message.end);
      if (worker) throw new Error('it registered twice');
      const { host, offer, running } = message;
      log(
        `A worker on ${host} joined, with ${offer.cores} cores and ${Math.floor(offer.memory / 2 ** 20)} MB.`,
      );
      worker = new WorkerEntry(host, offer, (reply) => channel.post(reply));
      for (const entry of running) worker.running.set(keyOf(entry), entry);
      allocator.addWorker(worker);
    },
    closed(reason) {
      if (!worker) return;
      log(`A worker on ${worker.host} left: ${reason}.`);
      allocator.removeWorker(worker, reason);
    },
  });
}

/** A driver's thread may be busy for long, so it owes no heartbeats: TCP's keep-alive finds a dead one. */
function serveApplication(
  channel: Channel<FromApplication, ToApplication>,
  allocator: Allocator,
  log: Log,
): void {
  let application: ApplicationEntry | undefined;
  channel.post({ type: 'welcome', cores: allocator.cores });
  channel.listen({
    maxMessageBytes: MAX_CONTROL_BYTES,
    control(message) {
      if (message.type === 'launch') return allocator.launch(application!, message.launch);
      if (message.type === 'kill') return allocator.kill(application!, message.id);
      if (application) throw new Error('it registered twice');
      const { appId, name, executors, need } = message;
      log(`Application ${appId} joined: ${JSON.stringify(name)}.`);
      application = new ApplicationEntry(appId, executors, (reply) => channel.post(reply));
      application.need = need;
      allocator.addApplication(application);
    },
    closed() {
      if (!application) return;
      log(`Application ${application.id} left.`);
      allocator.removeApplication(application);
    },
  });
}
