import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { readHadoopProperties } from '@firesteel/connector-hdfs/internal/configuration';
import { FiresteelError } from '@firesteel/core';
import { badArgument } from '@firesteel/core/internal';
import type { Address } from './rpc/connection.js';

/** Applications are submitted at one port, and their masters served at another. */
export interface ResourceManager {
  readonly client: Address;
  readonly scheduler: Address;
}

/** Hadoop's defaults. */
const CLIENT_PORT = 8032;
const SCHEDULER_PORT = 8030;

const PREFIX = 'yarn.resourcemanager.';

export function givenManagers(list: unknown): ResourceManager[] {
  const what = 'An address in resourceManagers';
  if (!Array.isArray(list) || list.length === 0) {
    throw badArgument('resourceManagers', "a list such as ['rm1', 'rm2:8032']", list);
  }
  return list.map((entry) => {
    if (typeof entry === 'string') {
      const client = parseAddress(what, entry, CLIENT_PORT);
      return { client, scheduler: { host: client.host, port: SCHEDULER_PORT } };
    }
    return {
      client: parseAddress(what, entry?.address, CLIENT_PORT),
      scheduler: parseAddress(what, entry.schedulerAddress, SCHEDULER_PORT),
    };
  });
}

export function configuredManagers(
  directory: string | undefined,
  env: NodeJS.ProcessEnv,
): ResourceManager[] {
  const site = directory && resolve(directory, 'yarn-site.xml');
  if (!site || !existsSync(site)) {
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `${site ? `There is no ${site}` : "YARN's address is not known"}. Set HADOOP_CONF_DIR to the ` +
        "directory of yarn-site.xml, or give the cluster option resourceManagers, such as ['rm1:8032'].",
    );
  }
  const properties = read([resolve(directory, 'core-site.xml'), site].filter(existsSync), env);
  const several = properties[`${PREFIX}ha.enabled`]?.toLowerCase() === 'true';
  const ids = properties[`${PREFIX}ha.rm-ids`]?.match(/[^\s,]+/g) ?? [];
  return (several && ids.length > 0 ? ids.map((id) => `.${id}`) : ['']).map((suffix) => {
    // As in Hadoop, a lone ResourceManager that is named nowhere is on this machine.
    const host = properties[`${PREFIX}hostname${suffix}`] ?? (several ? undefined : '0.0.0.0');
    const find = (service: string, port: number): Address => {
      const name = `${PREFIX}${service}${suffix}`;
      return parseAddress(`${name} in ${site}`, properties[name] ?? host, port);
    };
    const client = find('address', CLIENT_PORT);
    const named = host !== undefined && host !== '0.0.0.0';
    return named || `${PREFIX}scheduler.address${suffix}` in properties
      ? { client, scheduler: find('scheduler.address', SCHEDULER_PORT) }
      : { client, scheduler: { host: client.host, port: SCHEDULER_PORT } };
  });
}

function read(files: string[], env: NodeJS.ProcessEnv): Record<string, string> {
  try {
    return readHadoopProperties(files, /^yarn\.resourcemanager\./, env);
  } catch (cause) {
    throw new FiresteelError('ERR_BAD_INPUT', (cause as Error).message, { cause });
  }
}

function parseAddress(what: string, text: unknown, defaultPort: number): Address {
  const match =
    typeof text === 'string' && /^(?:([\w.-]+)|\[([\da-f:]+)\])(?::(\d+))?$/i.exec(text);
  const port = Number((match && match[3]) ?? defaultPort);
  if (!match || port < 1 || port > 65_535) {
    throw badArgument(what, `host or host:port (an RPC port, by default ${defaultPort})`, text);
  }
  const host = match[1] ?? match[2];
  return { host: host === '0.0.0.0' ? '127.0.0.1' : host, port };
}
