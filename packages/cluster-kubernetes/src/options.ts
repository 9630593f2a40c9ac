import { checkOptions, FiresteelError } from '@firesteel/core';
import { badArgument, parseSize } from '@firesteel/core/internal';
import type { ClusterOptions } from '@firesteel/executor-cluster';
import { CLUSTER_OPTION_NAMES } from '@firesteel/executor-cluster/internal/delegate';

interface OwnOptions {
  /** The executors' image. It needs Node and nothing else. */
  image: string;
  /** The default is Kubernetes's own. */
  imagePullPolicy?: 'Always' | 'IfNotPresent' | 'Never';
  /** The names of Secrets that open the image's registry. */
  imagePullSecrets?: readonly string[];
  /** Node in the image. The default is `node`, on its `PATH`. */
  nodePath?: string;
  /** The default is `KUBECONFIG`, or else `~/.kube/config`, or else the pod's service account. */
  kubeconfig?: string;
  /** A context of the kubeconfig. The default is the one for the master's server. */
  context?: string;
  /** The default is the context's, or else `default`. */
  namespace?: string;
  /** The driver's own pod, which then owns all that is made. The default is `FIRESTEEL_DRIVER_POD`. */
  driverPod?: string;
  /** The executors' service account. Its token is not mounted. */
  serviceAccount?: string;
  /** The default is 1000, the user `node` of Node's images. `null` leaves it to the image or cluster. */
  runAsUser?: number | null;
  /** Cores for each pod. The default is `executorCores`. */
  cpuRequest?: number;
  /** The default is one more than the request, for the threads that run no task. */
  cpuLimit?: number;
  /** More memory for each pod, for what tasks use outside the heap, such as `pipe`. */
  memoryOverhead?: string | number;
  labels?: Readonly<Record<string, string>>;
  annotations?: Readonly<Record<string, string>>;
  nodeSelector?: Readonly<Record<string, string>>;
}

export interface KubernetesOptions extends ClusterOptions, OwnOptions {
  /** `k8s://https://host:port`, or `k8s://` (the default) for the server of the current context. */
  master?: string;
}

export interface KubernetesSettings extends OwnOptions {
  readonly server: string | undefined;
  readonly memoryOverhead: number;
}

type Rule = readonly [expected: string, holds: (value: unknown) => boolean];

const isText = (value: unknown): value is string => typeof value === 'string' && value !== '';
const isName = (value: unknown): boolean =>
  isText(value) && /^[a-z\d]([a-z\d.-]{0,251}[a-z\d])?$/.test(value);

const TEXT: Rule = ['some text', isText];
const NAME: Rule = ['a name of lower-case letters, digits and hyphens', isName];
const CORES: Rule = ['a number of cores', (n) => Number.isFinite(n) && (n as number) >= 0.001];
const TEXTS: Rule = [
  'an object of strings',
  (value) =>
    Object.prototype.toString.call(value) === '[object Object]' &&
    Object.values(value as object).every((each) => typeof each === 'string'),
];

const RULES: Record<keyof OwnOptions, Rule> = {
  image: ["an image that has Node, such as 'node:22-slim'", isText],
  imagePullPolicy: [
    "'Always', 'IfNotPresent' or 'Never'",
    (value) => ['Always', 'IfNotPresent', 'Never'].includes(value as string),
  ],
  imagePullSecrets: ['a list of names', (value) => Array.isArray(value) && value.every(isName)],
  nodePath: TEXT,
  kubeconfig: TEXT,
  context: TEXT,
  namespace: NAME,
  driverPod: NAME,
  serviceAccount: NAME,
  runAsUser: ['above 0, or null', (n) => n === null || (Number.isInteger(n) && (n as number) > 0)],
  cpuRequest: CORES,
  cpuLimit: CORES,
  memoryOverhead: ['a size', (size) => size === 0 || parseSize('memoryOverhead', size) > 0],
  labels: TEXTS,
  annotations: TEXTS,
  nodeSelector: TEXTS,
};

export function splitOptions(
  options: KubernetesOptions,
  env: NodeJS.ProcessEnv,
): { settings: KubernetesSettings; clusterOptions: ClusterOptions } {
  checkOptions('kubernetes', options, [...CLUSTER_OPTION_NAMES, 'master', ...Object.keys(RULES)]);
  const given: Record<string, unknown> = { ...options };
  given.driverPod ??= env.FIRESTEEL_DRIVER_POD || undefined;
  for (const [name, [expected, holds]] of Object.entries(RULES)) {
    if (given[name] === undefined ? name !== 'image' : holds(given[name])) continue;
    throw badArgument(`The cluster option ${name}`, expected, given[name]);
  }
  const only = (names: readonly string[]): object =>
    Object.fromEntries(Object.entries(given).filter(([name]) => names.includes(name)));
  const { master = 'k8s://', memoryOverhead } = options;
  const settings = {
    ...(only(Object.keys(RULES)) as OwnOptions),
    server: serverOf(master),
    memoryOverhead: memoryOverhead ? parseSize('memoryOverhead', memoryOverhead) : 0,
  };
  return { settings, clusterOptions: only(CLUSTER_OPTION_NAMES) };
}

/** One spelling for each server, so that addresses can be compared. */
export const canonical = (url: string): string => new URL(url).href.replace(/\/+$/, '');

function serverOf(master: unknown): string | undefined {
  if (master === 'k8s://') return undefined;
  const match = /^k8s:\/\/(https?:\/\/)?([^@?#\s]+)$/.exec(String(master));
  const url = match && !match[2].includes('://') ? (match[1] ?? 'https://') + match[2] : '';
  if (URL.canParse(url)) return canonical(url);
  // The value stays out of the message: it may hold a password.
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    'A Kubernetes master must be k8s://https://host:port, or k8s:// for the current context.',
  );
}
