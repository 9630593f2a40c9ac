import type { ExecutorInfo, ExecutorLink, PeerReply, PeerRequest } from './messages.js';

/** A peer answers between batches. One that is silent for this long is done without. */
const REPLY_TIMEOUT_MS = 30_000;

/** Requests to other executors, each matched to its reply. */
export class Peers {
  private nextRequestId = 0;
  private readonly waiting = new Map<number, { peerId: string; settle(reply: PeerReply): void }>();
  private readonly gone = new Set<string>();

  constructor(
    private readonly self: ExecutorInfo,
    private readonly link: ExecutorLink,
  ) {}

  /** Gives `false` if the peer is lost or silent, or the signal aborts. */
  ask(peer: ExecutorInfo, request: PeerRequest, signal: AbortSignal): Promise<PeerReply> {
    if (this.gone.has(peer.id) || signal.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      const requestId = this.nextRequestId++;
      const giveUp = (): void => settle(false);
      const timer = setTimeout(giveUp, REPLY_TIMEOUT_MS).unref();
      const settle = (reply: PeerReply): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', giveUp);
        this.waiting.delete(requestId);
        resolve(reply);
      };
      signal.addEventListener('abort', giveUp);
      this.waiting.set(requestId, { peerId: peer.id, settle });
      this.link.toPeer(peer, { type: 'peer-request', from: this.self, requestId, request });
    });
  }

  replied(requestId: number, reply: PeerReply): void {
    this.waiting.get(requestId)?.settle(reply);
  }

  lost(peerId: string): void {
    this.gone.add(peerId);
    for (const request of this.waiting.values()) {
      if (request.peerId === peerId) request.settle(false);
    }
  }
}
