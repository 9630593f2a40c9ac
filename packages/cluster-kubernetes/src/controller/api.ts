import { ApiException, CoreV1Api, createConfiguration } from '@kubernetes/client-node';
import { ServerConfiguration, Watch, type KubeConfig } from '@kubernetes/client-node';
import type { V1Pod, V1PodList, V1Secret } from '@kubernetes/client-node';

/** The API server gives admission webhooks up to 30 seconds. */
const REQUEST_MS = 35_000;
/** The server is asked to end a watch after this. One that lasts longer has been cut unnoticed. */
const WATCH_SECONDS = 120;

/** A request that failed. `status` is HTTP's, or 0 if there was no answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly reason: string,
    message: string,
  ) {
    super(message);
  }

  /** Whether the same request may succeed later. A quota has room again when other pods end. */
  get passing(): boolean {
    const { status, reason, message } = this;
    const overQuota = status === 403 && message.includes('exceeded quota');
    return status === 0 || status === 429 || status >= 500 || reason === 'Conflict' || overQuota;
  }
}

const ADVICE: Record<number, string> = {
  401: ' Check the credentials in the kubeconfig.',
  403: ' The driver needs the Role in deploy/rbac.yaml of @firesteel/cluster-kubernetes.',
};

/** The few requests that we make, in one namespace. They reject with an ApiError. */
export class Api {
  readonly namespace: string;
  private readonly server: string;
  private readonly core: CoreV1Api;

  constructor(
    private readonly config: KubeConfig,
    namespace: string | undefined,
  ) {
    const context = config.getContextObject(config.getCurrentContext());
    this.namespace = namespace ?? context?.namespace ?? 'default';
    this.server = config.getCurrentCluster()!.server;
    this.core = new CoreV1Api(
      createConfiguration({
        baseServer: new ServerConfiguration(this.server, {}),
        authMethods: { default: config },
        promiseMiddleware: [
          {
            pre: async (request) => (request.setSignal(AbortSignal.timeout(REQUEST_MS)), request),
            post: async (response) => response,
          },
        ],
      }),
    );
  }

  readPod(name: string): Promise<V1Pod> {
    const request = this.core.readNamespacedPod({ namespace: this.namespace, name });
    return this.explained(`read the driver's pod ${name}`, request);
  }

  listPods(labelSelector: string): Promise<V1PodList> {
    const request = this.core.listNamespacedPod({ namespace: this.namespace, labelSelector });
    return this.explained('list pods', request);
  }

  createPod(body: V1Pod): Promise<V1Pod> {
    const request = this.core.createNamespacedPod({ namespace: this.namespace, body });
    return this.explained('create a pod', request);
  }

  createSecret(body: V1Secret): Promise<V1Secret> {
    const request = this.core.createNamespacedSecret({ namespace: this.namespace, body });
    return this.explained('create a Secret', request);
  }

  /** What does not exist counts as deleted. */
  async delete(kind: 'Pod' | 'Secret', name: string): Promise<void> {
    const request = this.core[`deleteNamespaced${kind}`]({ namespace: this.namespace, name });
    await this.explained<unknown>(`delete the ${kind} ${name}`, request).catch(
      (error: ApiError) => {
        if (error.status !== 404) throw error;
      },
    );
  }

  /** Tells of changes after `resourceVersion`. It resolves when the watch is over, for any reason. */
  async watchPods(
    labelSelector: string,
    resourceVersion: string | undefined,
    changed: (pod: V1Pod, deleted: boolean) => void,
  ): Promise<void> {
    const path = `/api/v1/namespaces/${this.namespace}/pods`;
    const query = { labelSelector, resourceVersion, timeoutSeconds: WATCH_SECONDS };
    let watch: AbortController | undefined;
    let timer: NodeJS.Timeout | undefined;
    await new Promise((over) => {
      timer = setTimeout(over, WATCH_SECONDS * 1000 + REQUEST_MS);
      // An ERROR holds a Status, most often 410: the version is too old to go on from.
      const heard = (type: string, pod: V1Pod): void =>
        type === 'ERROR' ? over(undefined) : changed(pod, type === 'DELETED');
      new Watch(this.config).watch(path, query, heard, over).then((made) => (watch = made), over);
    });
    clearTimeout(timer);
    watch?.abort();
  }

  private async explained<T>(action: string, request: Promise<T>): Promise<T> {
    try {
      return await request;
    } catch (error) {
      const lead = `Cannot ${action} in the namespace ${this.namespace} at ${this.server}`;
      if (!(error instanceof ApiException)) {
        const { code, message } = error as NodeJS.ErrnoException;
        throw new ApiError(
          0,
          '',
          `${lead}: ${message.replace(/^request to .* reason: /, '') || code}.`,
        );
      }
      const { reason = '', message = `HTTP status ${error.code}` } = statusIn(error.body);
      // Quotas and admission policies answer 403 too.
      const advice = error.code === 403 && !message.includes(' cannot ') ? '' : ADVICE[error.code];
      throw new ApiError(error.code, reason, `${lead}: ${message}.${advice ?? ''}`);
    }
  }
}

function statusIn(body: unknown): { reason?: string; message?: string } {
  try {
    return JSON.parse(body as string) ?? {};
  } catch {
    // A proxy's own page.
    return {};
  }
}
