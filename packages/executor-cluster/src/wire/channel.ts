import type { Socket } from 'node:net';
import { deserialize, serialize } from 'node:v8';
import { Countdown, inSeconds } from './countdown.js';
import { FrameReader, framesOf } from './frames.js';

/** It carries objects, and empty messages as heartbeats. All other lanes carry bytes. */
const CONTROL_LANE = 0;
const HEARTBEAT = new Uint8Array(0);
const BEATS_PER_TIMEOUT = 5;

/** The most that V8 serializes on every supported version of Node. */
export const MAX_MESSAGE_BYTES = 2 ** 31 - 1;

/** Senders of bulk data wait while more than this is unsent. */
const BACKLOG_BYTES = 4 << 20;

export interface ChannelListener<Incoming> {
  control(message: Incoming): void;
  data?(lane: number, body: Buffer): void;
  /** Called once. The reason is a clause about the other side, such as "it was silent for 30 s". */
  closed(reason: string): void;
  readonly maxMessageBytes?: number;
}

/** Ordered messages on an authenticated connection. One that breaks the protocol closes it. */
export class Channel<Incoming, Outgoing> {
  private reason: string | undefined;
  private silence: Countdown | undefined;
  private pulse: NodeJS.Timeout | undefined;
  private draining: { promise: Promise<void>; resolve(): void } | undefined;
  private readonly ended: Promise<string>;

  constructor(readonly socket: Socket) {
    socket.on('error', (error) => (this.reason ??= `its connection failed (${error.message})`));
    socket.on('drain', () => this.wake());
    this.ended = new Promise((resolve) => {
      const end = (): void => {
        this.close('its connection was closed');
        resolve(this.reason!);
      };
      if (socket.destroyed) end();
      else socket.once('close', end);
    });
  }

  get open(): boolean {
    return this.reason === undefined;
  }

  get congested(): boolean {
    return this.open && this.socket.writableLength > BACKLOG_BYTES;
  }

  /** Starts reading. Call it once. */
  listen(listener: ChannelListener<Incoming>): void {
    const reader = new FrameReader(listener.maxMessageBytes ?? MAX_MESSAGE_BYTES, (lane, body) => {
      if (!this.open) return;
      if (lane !== CONTROL_LANE) listener.data?.(lane, body);
      else if (body.length > 0) listener.control(deserialize(body) as Incoming);
    });
    this.socket.on('data', (chunk: Buffer) => {
      this.silence?.restart();
      try {
        reader.push(chunk);
      } catch (error) {
        this.close(`its message was refused: ${(error as Error).message}`);
      }
    });
    void this.ended.then((reason) => listener.closed(reason));
  }

  post(message: Outgoing): void {
    this.send(CONTROL_LANE, serialize(message));
  }

  /** Lanes are numbered from 1. The body must not change afterwards. */
  send(lane: number, body: Uint8Array): void {
    if (!this.open) return;
    const { socket } = this;
    // All that is sent in one turn goes out in one system call.
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    for (const part of framesOf(lane, body)) socket.write(part);
  }

  /** Resolves when there is room to send more, or the channel has closed. */
  drained(): Promise<void> {
    if (!this.congested) return Promise.resolve();
    if (!this.draining) {
      let resolve!: () => void;
      const promise = new Promise<void>((settle) => (resolve = settle));
      this.draining = { promise, resolve };
    }
    return this.draining.promise;
  }

  /** Often enough for the other side's `expectHeartbeats` with the same timeout. */
  sendHeartbeats(timeout: number): void {
    if (!this.open) return;
    this.pulse ??= setInterval(() => {
      if (this.socket.writableLength === 0) this.send(CONTROL_LANE, HEARTBEAT);
    }, timeout / BEATS_PER_TIMEOUT).unref();
  }

  /** Any byte is a sign of life, so a long message cannot hold a heartbeat up. */
  expectHeartbeats(timeout: number): void {
    if (!this.open) return;
    const reason = `it was silent for ${inSeconds(timeout)}`;
    this.silence ??= new Countdown(timeout, () => this.close(reason));
  }

  close(reason = 'this side closed the connection'): void {
    this.reason ??= reason;
    this.silence?.cancel();
    clearInterval(this.pulse);
    this.socket.destroy();
    this.wake();
  }

  private wake(): void {
    this.draining?.resolve();
    this.draining = undefined;
  }
}
