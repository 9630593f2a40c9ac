// The records of schema.ts that are read, and the names that YARN gives to ids.

export interface Token {
  readonly identifier: Uint8Array;
  readonly password: Uint8Array;
}

export interface ApplicationId {
  readonly id: number;
  readonly clusterTimestamp: number;
}

export interface ContainerId {
  readonly attempt: { readonly application: ApplicationId; readonly attempt: number };
  readonly id: number;
}

export interface NodeId {
  readonly host: string;
  readonly port: number;
}

/** `memory` is in mebibytes. */
export interface Resource {
  readonly memory: number;
  readonly cores: number;
}

export interface Report {
  readonly queue: string;
  readonly state: number;
  readonly diagnostics?: string;
  readonly token?: Token;
}

export interface Container {
  readonly id: ContainerId;
  readonly node: NodeId;
  readonly token: Token;
}

export interface ContainerStatus {
  readonly id: ContainerId;
  readonly diagnostics?: string;
  readonly exitStatus?: number;
}

export interface AllocateResponse {
  readonly responseId: number;
  readonly allocated: readonly Container[];
  readonly completed: readonly ContainerStatus[];
  readonly headroom?: Resource;
  readonly nodes?: number;
  readonly nodeTokens: readonly { readonly node: NodeId; readonly token: Token }[];
  readonly token?: Token;
}

const padded = (number: number, digits: number): string => String(number).padStart(digits, '0');

export const applicationName = ({ clusterTimestamp, id }: ApplicationId): string =>
  `application_${clusterTimestamp}_${padded(id, 4)}`;

export function containerName({ attempt: { application, attempt }, id }: ContainerId): string {
  const epoch = Math.floor(id / 2 ** 40);
  const prefix = epoch > 0 ? `container_e${padded(epoch, 2)}` : 'container';
  const numbers = [padded(application.id, 4), padded(attempt, 2), padded(id % 2 ** 40, 6)];
  return [prefix, application.clusterTimestamp, ...numbers].join('_');
}
