import { setTimeout as sleep } from 'node:timers/promises';
import type { ExecutorLaunch, ProcessEnd } from '@firesteel/executor-cluster';
import type { Delegate, Tell } from '@firesteel/executor-cluster/internal/delegate';
import type { V1OwnerReference, V1Pod } from '@kubernetes/client-node';
import type { KubernetesSettings } from '../options.js';
import { Api, ApiError } from './api.js';
import { chooseContext } from './credentials.js';
import { Manifests, ownedBy } from './manifests.js';
import { podEnd, podObstacle } from './pod-status.js';

/** The first pause after a failed request. It doubles up to the last. */
const BACKOFF_MS = { first: 250, last: 8000 };
/** At the start, failures are most likely a wrong address. */
const FIRST_TRIES = 3;
/** So that a watch that ends at once makes no busy loop. */
const RELIST_MS = 1000;
/** Deleting a pod hides the cause of its end, so one that is ending gets this long to tell. */
const GRACE_MS = 3000;
/** How long the end of a program may wait for the API server. */
const FINISH_MS = 20_000;
/** Requests to create that are under way together, so that a large fleet floods no server. */
const LANES = 8;

interface Executor {
  readonly id: string;
  /** Settles when no request to create its pod is under way, or will be. */
  creating?: Promise<void>;
  requested?: boolean;
  created?: boolean;
  obstacle?: string;
}

/** Creates an application's Secret and pods, follows the pods, and deletes them all. */
export class Controller implements Delegate {
  private readonly manifests: Manifests;
  private api!: Api;
  private driver: V1OwnerReference | undefined;
  private secret: Promise<V1OwnerReference> | undefined;
  private readonly secretNames: string[] = [];
  /** By the name of the pod, until it ends or is given up. */
  private readonly executors = new Map<string, Executor>();
  private readonly removals = new Set<Promise<void>>();
  private readonly lanes: Promise<void>[] = [];
  private readonly finished = new AbortController();
  private opened!: Promise<void>;
  private everCreated = false;
  private obstacle: string | undefined;

  constructor(
    appName: string,
    private readonly settings: KubernetesSettings,
    private readonly tell: Tell,
  ) {
    this.manifests = new Manifests(appName, settings);
  }

  async run(): Promise<void> {
    const finishing = new Promise((resolve) => (this.finished.signal.onabort = resolve));
    this.opened = this.open();
    this.opened.then(() => this.follow()).catch((error: Error) => this.fail(error));
    await finishing;
    const overdue = sleep(FINISH_MS).then(() => this.leftBehind('The API server did not answer.'));
    await Promise.race([this.removeAll(), overdue]);
  }

  launch(launch: ExecutorLaunch): void {
    if (this.finished.signal.aborted) return;
    const name = this.manifests.podName(launch.id);
    const executor: Executor = { id: launch.id };
    this.executors.set(name, executor);
    const lane = Number(launch.id) % LANES;
    this.lanes[lane] = executor.creating = (this.lanes[lane] ?? Promise.resolve())
      .then(() => this.create(name, executor, launch))
      .catch((error: Error) => {
        // Once pods have run, a refusal is no reason to end those that still do.
        if (!this.everCreated) this.fail(error);
        else this.ended(name, { reason: `its pod was refused. ${error.message}` });
      });
  }

  kill(id: string): void {
    setTimeout(() => this.remove(this.manifests.podName(id)), GRACE_MS);
  }

  finish(): void {
    this.finished.abort();
  }

  private async open(): Promise<void> {
    const { namespace, driverPod } = this.settings;
    const api = (this.api = new Api(chooseContext(this.settings), namespace));
    const again = (_: ApiError, tries: number): boolean => tries < FIRST_TRIES;
    await persist(() => api.listPods(this.manifests.selector), again);
    if (driverPod === undefined) return;
    this.driver = ownedBy('Pod', (await persist(() => api.readPod(driverPod), again)).metadata!);
  }

  private async create(name: string, executor: Executor, launch: ExecutorLaunch): Promise<void> {
    await this.opened;
    const again = (error: ApiError): boolean => {
      this.blocked(executor, error.message);
      return !this.finished.signal.aborted;
    };
    const secret = await (this.secret ??= this.createSecret(launch, again));
    // Without a driver's pod the Secret is the owner, so that one deletion removes everything.
    const pod = this.manifests.pod(launch, secret.name, this.driver ?? secret);
    await persist(async () => {
      if (!this.executors.has(name)) return;
      executor.requested = true;
      await this.api.createPod(pod).catch((error: ApiError) => {
        // An earlier try arrived, though its answer did not.
        if (error.reason !== 'AlreadyExists') throw error;
      });
      executor.created = this.everCreated = true;
    }, again);
  }

  /** Each try has a new name, since we have no right to read a Secret whose answer was lost. */
  private async createSecret(launch: ExecutorLaunch, again: Again): Promise<V1OwnerReference> {
    const { manifests, secretNames } = this;
    const { metadata } = await persist(async () => {
      this.finished.signal.throwIfAborted();
      const name = `${manifests.id}-${secretNames.length}`;
      secretNames.push(name);
      return this.api.createSecret(manifests.secret(name, launch, this.driver));
    }, again);
    return ownedBy('Secret', metadata!);
  }

  /** Every watch starts from a new list, so nothing is missed after a cut or a 410. */
  private async follow(): Promise<void> {
    const { api, executors } = this;
    const { selector } = this.manifests;
    let warned = false;
    for (; !this.finished.signal.aborted; await sleep(RELIST_MS)) {
      const unseen = new Set([...executors.keys()].filter((name) => executors.get(name)!.created));
      const list = await api.listPods(selector).catch((error: ApiError) => {
        if (!warned) this.tell({ type: 'warning', text: `${error.message} Trying again.` });
        return sleep(RELIST_MS, undefined);
      });
      warned = !list;
      if (!list) continue;
      for (const pod of list.items) {
        unseen.delete(pod.metadata!.name!);
        this.observe(pod, false);
      }
      for (const name of unseen) this.observe({ metadata: { name } }, true);
      const version = list.metadata?.resourceVersion;
      await api.watchPods(selector, version, (pod, deleted) => this.observe(pod, deleted));
    }
  }

  private observe(pod: V1Pod, deleted: boolean): void {
    const name = pod.metadata!.name!;
    const executor = this.executors.get(name);
    if (!executor) return;
    const end = podEnd(pod, deleted);
    if (end) this.ended(name, end);
    else this.blocked(executor, podObstacle(pod));
  }

  private blocked(executor: Executor, text: string | undefined): void {
    executor.obstacle = text;
    const first = [...this.executors.values()].find(({ obstacle }) => obstacle)?.obstacle;
    if (first !== this.obstacle) this.tell({ type: 'obstacle', text: first });
    this.obstacle = first;
  }

  private ended(name: string, end: ProcessEnd): void {
    const executor = this.executors.get(name);
    if (executor) this.tell({ type: 'ended', id: executor.id, end });
    this.remove(name);
  }

  private remove(name: string): void {
    const executor = this.executors.get(name);
    this.executors.delete(name);
    if (!executor?.requested) return;
    const removal = executor.creating!.then(() => this.delete('Pod', name));
    this.removals.add(removal);
    void removal.then(() => this.removals.delete(removal));
  }

  private async removeAll(): Promise<void> {
    for (const name of this.executors.keys()) this.remove(name);
    await Promise.all([...this.removals, this.secret?.catch(() => {})]);
    await Promise.all(this.secretNames.map((name) => this.delete('Secret', name)));
  }

  private delete(kind: 'Pod' | 'Secret', name: string): Promise<void> {
    return persist(() => this.api.delete(kind, name)).catch(({ message }: Error) =>
      this.leftBehind(message),
    );
  }

  private leftBehind(cause: string): void {
    const command = `kubectl -n ${this.api.namespace} delete pods,secrets -l ${this.manifests.selector}`;
    this.tell({ type: 'warning', text: `${cause} To remove what is left, run: ${command}` });
  }

  private fail({ message }: Error): void {
    if (!this.finished.signal.aborted) this.tell({ type: 'failed', text: message });
    this.finish();
  }
}

type Again = (error: ApiError, tries: number) => boolean;

/** Repeats a request after failures that may pass, for as long as `again` agrees. */
async function persist<T>(request: () => Promise<T>, again: Again = () => true): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof ApiError && error.passing && again(error, tries))) throw error;
      await sleep(Math.min(BACKOFF_MS.first * 2 ** (tries - 1), BACKOFF_MS.last));
    }
  }
}
