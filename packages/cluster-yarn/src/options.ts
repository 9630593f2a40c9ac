import { userInfo } from 'node:os';
import { checkOptions } from '@firesteel/core';
import { badArgument, parseSize } from '@firesteel/core/internal';
import type { ClusterOptions } from '@firesteel/executor-cluster';
import { CLUSTER_OPTION_NAMES } from '@firesteel/executor-cluster/internal/delegate';
import { configuredManagers, givenManagers, type ResourceManager } from './resource-managers.js';

export interface YarnOptions extends ClusterOptions {
  /**
   * Every ResourceManager of the cluster: `'host'`, `'host:8032'`, or, if its scheduler is not on
   * port 8030, `{ address, schedulerAddress }`. The default is what yarn-site.xml says.
   */
  resourceManagers?: readonly (string | { address: string; schedulerAddress: string })[];
  /** Where yarn-site.xml is. The default is `YARN_CONF_DIR`, or else `HADOOP_CONF_DIR`. */
  confDir?: string;
  /** The default is `default`. */
  queue?: string;
  /** The default is `HADOOP_USER_NAME`, or else the user who runs the driver. */
  user?: string;
  /** Node on the cluster's machines. The default is `node`, on the containers' `PATH`. */
  nodePath?: string;
  /** More memory for each container, for what tasks use outside the heap, such as `pipe`. */
  memoryOverhead?: string | number;
}

export interface YarnSettings {
  readonly resourceManagers: readonly ResourceManager[];
  readonly queue: string;
  readonly user: string;
  readonly nodePath: string;
  readonly memoryOverhead: number;
}

const OWN_NAMES = ['resourceManagers', 'confDir', 'queue', 'user', 'nodePath', 'memoryOverhead'];

export function splitOptions(
  options: YarnOptions,
  env: NodeJS.ProcessEnv,
): { settings: YarnSettings; clusterOptions: ClusterOptions } {
  checkOptions('yarn', options, [...CLUSTER_OPTION_NAMES, ...OWN_NAMES]);
  const { resourceManagers, confDir, queue, user, nodePath, memoryOverhead, ...clusterOptions } =
    options;
  const directory =
    confDir === undefined ? env.YARN_CONF_DIR || env.HADOOP_CONF_DIR : text('confDir', confDir);
  const settings = {
    queue: text('queue', queue ?? 'default'),
    user: text('user', user ?? (env.HADOOP_USER_NAME || loginName())),
    nodePath: text('nodePath', nodePath ?? 'node'),
    memoryOverhead: memoryOverhead ? parseSize('memoryOverhead', memoryOverhead) : 0,
    resourceManagers:
      resourceManagers === undefined
        ? configuredManagers(directory, env)
        : givenManagers(resourceManagers),
  };
  return { settings, clusterOptions };
}

function text(name: string, value: unknown): string {
  if (typeof value === 'string' && value !== '' && !value.includes('\0')) return value;
  throw badArgument(`The cluster option ${name}`, 'some text', value);
}

function loginName(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // In a container the user id may have no name, and the option is then needed.
    return undefined;
  }
}
