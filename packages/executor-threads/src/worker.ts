import { BroadcastChannel, type MessagePort } from 'node:worker_threads';
import {
  ExecutorRuntime,
  forwardOutput,
  type ExecutorInfo,
  type ExecutorLink,
  type ExecutorSettings,
  type ToExecutor,
} from '@firesteel/core/executor';

export interface Attachment {
  readonly port: MessagePort;
  /** Its store is the path of the scratch directory. */
  readonly info: ExecutorInfo;
  readonly settings: ExecutorSettings;
}

/** Threads reach each other by name, so that blocks do not pass through the driver. */
const mailbox = ({ store, id }: ExecutorInfo): BroadcastChannel =>
  new BroadcastChannel(`${store}/${id}`);

/** Makes this thread an executor, for as long as it lives. */
export function attach({ port, info, settings }: Attachment): void {
  const link: ExecutorLink = {
    toDriver: (message) => port.postMessage(message),
    toPeer(peer, message) {
      // Closed at once, or it would collect what others send to that peer.
      const channel = mailbox(peer);
      channel.postMessage(message);
      channel.close();
    },
  };
  const runtime = new ExecutorRuntime({ info, settings, directory: info.store, link });
  forwardOutput(link);
  mailbox(info).onmessage = (event) => runtime.receive((event as { data: ToExecutor }).data);
  port.on('message', (message: ToExecutor) => runtime.receive(message));
  port.postMessage('booted');
}
