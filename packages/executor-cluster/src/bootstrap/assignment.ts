import type { ResourceLimits } from 'node:worker_threads';
import type { ExecutorSettings } from '@firesteel/core/executor';
import type { Channel } from '../wire/channel.js';
import { dial, formatAddress, LOOPBACK, type Address } from '../wire/endpoints.js';
import { Refusal, type Credentials } from '../wire/handshake.js';

/** What an executor process is told through its environment. */
export interface Assignment {
  readonly id: string;
  readonly driver: Address;
  readonly version: string;
  readonly tls: boolean;
  readonly cores: number;
  readonly settings: ExecutorSettings;
  readonly resourceLimits: ResourceLimits;
  readonly heartbeatTimeout: number;
  /** The driver's flags for loading modules. They mean something only on its own disk. */
  readonly execArgv: readonly string[];
}

export interface Briefing extends Assignment {
  readonly credentials: Credentials;
}

/** Encoded, so that no manager's shell or variable expansion finds anything to change. */
export function assignmentVariables(
  assignment: Assignment,
  secret: string,
): { env: Record<string, string>; secretEnv: Record<string, string> } {
  const encoded = Buffer.from(JSON.stringify(assignment)).toString('base64');
  return { env: { FIRESTEEL_EXECUTOR: encoded }, secretEnv: { FIRESTEEL_EXECUTOR_SECRET: secret } };
}

/** Takes the variables away, so that neither tasks nor their child processes inherit them. */
export function takeBriefing(): Briefing {
  const { FIRESTEEL_EXECUTOR: encoded, FIRESTEEL_EXECUTOR_SECRET: secret } = process.env;
  delete process.env.FIRESTEEL_EXECUTOR;
  delete process.env.FIRESTEEL_EXECUTOR_SECRET;
  delete process.env.FIRESTEEL_BOOTSTRAP;
  if (!encoded || !secret) {
    throw new Error('FIRESTEEL_EXECUTOR or FIRESTEEL_EXECUTOR_SECRET is not in its environment.');
  }
  const assignment = JSON.parse(Buffer.from(encoded, 'base64').toString()) as Assignment;
  const { version, tls } = assignment;
  return { ...assignment, credentials: { secret, version, tls } };
}

export async function dialDriver<Incoming, Outgoing>(
  { driver, credentials, heartbeatTimeout }: Briefing,
  purpose: 'executor' | 'packages',
): Promise<Channel<Incoming, Outgoing>> {
  try {
    return await dial(driver, purpose, credentials, { timeout: heartbeatTimeout, patient: true });
  } catch (cause) {
    const advice =
      driver.host === LOOPBACK && !(cause instanceof Refusal)
        ? ' For executors on other machines, set the cluster option driverHost.'
        : '';
    const where = formatAddress(driver);
    throw new Error(`Cannot reach the driver at ${where}: ${(cause as Error).message}.${advice}`, {
      cause,
    });
  }
}
