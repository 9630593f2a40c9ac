import { formatAddress, Unreachable, type Method } from '../rpc/connection.js';
import type { AllocateResponse, Container, Token } from '../rpc/records.js';
import { Service } from '../rpc/service.js';
import type { LaunchContext } from './launch-context.js';

const START: Method = ['startContainers', 'StartRequest', 'StartResponse'];

/** Long enough for a NodeManager to restart. Another container is easily had. */
const PATIENCE_MS = 10_000;

/** Starts processes in containers that have been granted. */
export class NodeManagers {
  /** The scheduler sends a node's token with the first container there, and when it changes. */
  private readonly tokens = new Map<string, Token>();

  learn({ nodeTokens }: AllocateResponse): void {
    for (const { node, token } of nodeTokens) this.tokens.set(formatAddress(node), token);
  }

  async start({ node, token }: Container, context: LaunchContext): Promise<void> {
    const service = new Service({
      protocol: 'ContainerManagement',
      addresses: [node],
      identity: () => this.tokens.get(formatAddress(node))!,
      patience: () => PATIENCE_MS,
    });
    try {
      type Response = { failures: { exception: { message: string } }[] };
      const { failures } = await service.call<Response>(START, { starts: [{ context, token }] });
      if (failures.length > 0) throw new Error(failures[0].exception.message);
    } catch (cause) {
      if (!(cause instanceof Unreachable)) throw cause;
      throw new Error(`the driver's machine cannot reach ${cause.message}`, { cause });
    } finally {
      service.close();
    }
  }
}
