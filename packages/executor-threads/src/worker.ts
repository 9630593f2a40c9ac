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
  /** Shared by all threads. Each has a slot, which holds its executor's id until it has booted. */
  readonly booting: Int32Array;
  readonly slot: number;
}

/** No executor's id. */
const BOOTED = -1;

/** A small share of a boot, which takes tens of milliseconds. */
const BOOT_POLL_MS = 5;

/** Threads reach each other by name, so that blocks do not pass through the driver. */
const mailbox = ({ store, id }: ExecutorInfo): BroadcastChannel =>
  new BroadcastChannel(`${store}/${id}`);

/** Makes this thread an executor, for as long as it lives. */
export function attach({ port, info, settings, booting, slot }: Attachment): void {
  const link: ExecutorLink = {
    toDriver: (message) => port.postMessage(message),
    toPeer(peer, message) {
      // A mailbox gets nothing that was sent before it was opened.
      if (booting.includes(Number(peer.id))) {
        setTimeout(link.toPeer, BOOT_POLL_MS, peer, structuredClone(message));
        return;
      }
      // Closed at once, or it would collect what others send to that peer.
      const channel = mailbox(peer);
      channel.postMessage(message);
      channel.close();
    },
  };
  const runtime = new ExecutorRuntime({ info, settings, directory: info.store, link });
  forwardOutput(link);
  mailbox(info).onmessage = (event) => runtime.receive((event as { data: ToExecutor }).data);
  Atomics.store(booting, slot, BOOTED);
  port.on('message', (message: ToExecutor) => runtime.receive(message));
  port.postMessage('booted');
}
