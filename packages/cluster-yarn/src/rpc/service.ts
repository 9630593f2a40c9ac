import { setTimeout as sleep } from 'node:timers/promises';
import { Connection, formatAddress, RemoteError, Unreachable } from './connection.js';
import type { Address, Identity, Method } from './connection.js';

/** The pause after every address has failed. */
const RETRY_MS = 500;

/** A server in these states has done nothing, and may be ready later. */
const NOT_READY = ['StandbyException', 'RetriableException', 'NMNotYetReadyException'];

export interface ServiceOptions {
  /** The name of one of YARN's protocols, such as `ApplicationClient`. */
  readonly protocol: string;
  /** Servers of which one at a time is active. */
  readonly addresses: readonly Address[];
  /** Asked for each connection, since tokens are replaced. */
  identity(): Identity;
  /** For how many milliseconds a call is tried again. */
  patience(): number;
  /** Hears of each round in which no server answered. */
  unreachable?(reasons: string): void;
}

/** Calls whichever server is active, one call at a time. A call may arrive more than once. */
export class Service {
  private connection: Connection | undefined;
  private active = 0;

  constructor(private readonly options: ServiceOptions) {}

  async call<T>(method: Method, request: object): Promise<T> {
    const { addresses, identity, patience, unreachable } = this.options;
    const protocol = `org.apache.hadoop.yarn.api.${this.options.protocol}ProtocolPB`;
    const began = performance.now();
    for (;;) {
      const reasons: string[] = [];
      while (reasons.length < addresses.length) {
        const address = addresses[this.active];
        // Servers close idle connections, so the failure of an old one says nothing of its server.
        const reused = this.connection !== undefined;
        try {
          this.connection ??= new Connection(address, protocol, identity());
          return await this.connection.call<T>(method, request);
        } catch (error) {
          this.close();
          const notReady = error instanceof RemoteError && NOT_READY.includes(error.exception);
          if (!notReady && !(error instanceof Unreachable)) throw error;
          if (reused) continue;
          reasons.push(notReady ? `${formatAddress(address)} (${error.message})` : error.message);
          this.active = (this.active + 1) % addresses.length;
        }
      }
      if (performance.now() - began >= patience()) throw new Unreachable(reasons.join(' or '));
      unreachable?.(reasons.join(' or '));
      await sleep(RETRY_MS);
    }
  }

  close(): void {
    this.connection?.close();
    this.connection = undefined;
  }
}
