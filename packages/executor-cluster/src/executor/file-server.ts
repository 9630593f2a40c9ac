import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { inside } from '../bootstrap/archive.js';
import { MAX_MESSAGE_BYTES, type Channel } from '../wire/channel.js';
import type { FileFailure, FileRequest, Mail, ToPeer } from './protocol.js';

export interface ServedStore {
  readonly name: string;
  readonly directory: string;
  deliver(mail: Mail): void;
}

/** Answers one other process: gives it ranges of this store's files, and hands its mail on. */
export function servePeer(channel: Channel<ToPeer, FileFailure>, store: ServedStore): void {
  const requests: FileRequest[] = [];
  const work = async (): Promise<void> => {
    for (; requests.length > 0 && channel.open; requests.shift()) {
      if (channel.congested) await channel.drained();
      const [request] = requests;
      try {
        channel.send(request.id, readRange(store, request));
      } catch (error) {
        channel.post({ id: request.id, error: (error as Error).message });
      }
    }
  };
  channel.listen({
    control(messages) {
      for (const message of messages) {
        if (message.type === 'mail') {
          if (message.store === store.name) store.deliver(message);
        } else if (requests.push(message) === 1) void work();
      }
    },
    closed() {},
  });
}

/** Synchronous, so that a disk that hangs stops the heartbeats too, and the process is replaced. */
function readRange(served: ServedStore, { store, name, offset, length }: FileRequest): Buffer {
  if (store !== served.name) throw new Error('that store is no longer at this address');
  const descriptor = openSync(
    inside(served.directory, name),
    constants.O_RDONLY | constants.O_NOFOLLOW,
  );
  try {
    const { size } = fstatSync(descriptor);
    const whole = [offset, length].every((count) => Number.isSafeInteger(count) && count >= 0);
    if (!whole || offset + length > size || length > MAX_MESSAGE_BYTES) {
      throw new Error(`a file of ${size} bytes has no ${length} bytes at ${offset}`);
    }
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length;) {
      const count = readSync(descriptor, bytes, done, length - done, offset + done);
      if (count === 0) throw new Error('the file became shorter while it was read');
      done += count;
    }
    return bytes;
  } finally {
    closeSync(descriptor);
  }
}
