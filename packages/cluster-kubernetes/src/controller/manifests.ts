import { randomBytes } from 'node:crypto';
import type { ExecutorLaunch } from '@firesteel/executor-cluster';
import type { V1ObjectMeta, V1OwnerReference, V1Pod, V1Secret } from '@kubernetes/client-node';
import type { KubernetesSettings } from '../options.js';

const APPLICATION_LABEL = 'firesteel/application';

/** With the random part and a suffix, a name stays within the 63 characters of a host name. */
const NAME_CHARACTERS = 32;
/** An object's annotations may hold 256 KiB together. */
const ANNOTATED_CHARACTERS = 1000;

/** The user `node` of Node's own images. */
const NODE_USER = 1000;
const SCRATCH = '/tmp';
/** An executor keeps nothing, and takes at most 3 seconds to end its threads. */
const GRACE_SECONDS = 5;

/** Kubernetes expands `$(NAME)` in commands and variables, and reads `$$` as `$`. */
const literal = (text: string): string => text.split('$').join('$$');

export function ownedBy(kind: 'Pod' | 'Secret', { name, uid }: V1ObjectMeta): V1OwnerReference {
  return { apiVersion: 'v1', kind, name: name!, uid: uid! };
}

/** Describes the objects of one application. */
export class Manifests {
  /** Unique, and valid as a name and as a label's value, whatever the application is called. */
  readonly id: string;

  constructor(
    private readonly appName: string,
    private readonly settings: KubernetesSettings,
  ) {
    const plain = appName.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
    const words = (plain.match(/[a-z\d]+/g) ?? ['firesteel']).join('-');
    const stem = words.slice(0, NAME_CHARACTERS).replace(/-$/, '');
    this.id = `${stem}-${randomBytes(5).toString('hex')}`;
  }

  get selector(): string {
    return `${APPLICATION_LABEL}=${this.id}`;
  }

  podName(executor: string): string {
    return `${this.id}-exec-${executor}`;
  }

  secret(name: string, { secretEnv }: ExecutorLaunch, owner?: V1OwnerReference): V1Secret {
    const metadata = this.metadata(name, owner);
    return { apiVersion: 'v1', kind: 'Secret', metadata, immutable: true, stringData: secretEnv };
  }

  pod(launch: ExecutorLaunch, secret: string, owner: V1OwnerReference): V1Pod {
    const { settings } = this;
    const { nodePath = 'node', runAsUser = NODE_USER } = settings;
    const { cpuRequest = Math.min(launch.cores, settings.cpuLimit ?? Infinity) } = settings;
    const { cpuLimit = Math.max(cpuRequest, launch.cores) + 1 } = settings;
    const cpu = (cores: number): string => `${Math.round(cores * 1000)}m`;
    const memory = `${Math.ceil((launch.memory + settings.memoryOverhead) / 2 ** 20)}Mi`;
    const env = { HOME: SCRATCH, FIRESTEEL_LOCAL_DIR: SCRATCH, ...launch.env };
    const container = {
      name: 'executor',
      image: settings.image,
      imagePullPolicy: settings.imagePullPolicy,
      command: [nodePath, ...launch.command.slice(1)].map(literal),
      env: [
        { name: 'FIRESTEEL_HOSTNAME', valueFrom: { fieldRef: { fieldPath: 'spec.nodeName' } } },
        ...Object.entries(env).map(([name, value]) => ({ name, value: literal(value) })),
        ...Object.keys(launch.secretEnv).map((key) => ({
          name: key,
          valueFrom: { secretKeyRef: { name: secret, key } },
        })),
      ],
      resources: {
        requests: { cpu: cpu(cpuRequest), memory },
        limits: { cpu: cpu(cpuLimit), memory },
      },
      volumeMounts: [{ name: 'scratch', mountPath: SCRATCH }],
      securityContext: {
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ['ALL'] },
      },
      // The end of its log then comes with its status, and needs no right to read logs.
      terminationMessagePolicy: 'FallbackToLogsOnError',
    };
    const spec = {
      containers: [container],
      volumes: [{ name: 'scratch', emptyDir: {} }],
      // The backend replaces executors, under new ids.
      restartPolicy: 'Never',
      terminationGracePeriodSeconds: GRACE_SECONDS,
      // So that Node is not process 1, which cannot kill itself and must reap orphans.
      shareProcessNamespace: true,
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      serviceAccountName: settings.serviceAccount,
      imagePullSecrets: settings.imagePullSecrets?.map((name) => ({ name })),
      nodeSelector: settings.nodeSelector,
      securityContext: {
        runAsNonRoot: true,
        runAsUser: runAsUser ?? undefined,
        seccompProfile: { type: 'RuntimeDefault' },
      },
    };
    const metadata = this.metadata(this.podName(launch.id), owner);
    return { apiVersion: 'v1', kind: 'Pod', metadata, spec };
  }

  private metadata(name: string, owner: V1OwnerReference | undefined): V1ObjectMeta {
    const { labels, annotations } = this.settings;
    const appName = this.appName.slice(0, ANNOTATED_CHARACTERS);
    return {
      name,
      labels: {
        ...labels,
        'app.kubernetes.io/managed-by': 'firesteel',
        [APPLICATION_LABEL]: this.id,
      },
      annotations: { ...annotations, 'firesteel/app-name': appName },
      ownerReferences: owner && [owner],
    };
  }
}
