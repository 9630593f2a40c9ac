import type { ProcessEnd } from '@firesteel/executor-cluster';
import type { V1Pod } from '@kubernetes/client-node';

/** Enough of a log's end for an error message. */
const SHOWN_CHARACTERS = 600;

const IMAGE_ADVICE = 'Check the cluster options image and imagePullSecrets';

/** Reasons for waiting that Kubernetes would keep up for ever. A first ErrImagePull may yet pass. */
const STUCK: Record<string, string> = {
  ImagePullBackOff: IMAGE_ADVICE,
  InvalidImageName: IMAGE_ADVICE,
  ErrImageNeverPull: IMAGE_ADVICE,
  CreateContainerConfigError: 'Check the cluster option runAsUser',
  CreateContainerError: 'Check the cluster option nodePath',
  RunContainerError: 'Check the cluster option nodePath',
};

function detail({ reason, message }: { reason?: string; message?: string }): string {
  const text = [reason, message?.trim().slice(-SHOWN_CHARACTERS)].filter(Boolean).join(': ');
  return text && ` (${text})`;
}

/** Why a pod's executor is over, or will never start. Nothing, if it runs or may yet. */
export function podEnd({ metadata, status = {} }: V1Pod, deleted: boolean): ProcessEnd | undefined {
  const end = (what: string, blameless = false): ProcessEnd => ({
    reason: `its pod ${metadata!.name} ${what}`,
    blameless,
  });
  const { terminated, waiting } = status.containerStatuses?.[0]?.state ?? {};
  const disruption = status.conditions?.find(
    (condition) => condition.type === 'DisruptionTarget' && condition.status === 'True',
  );
  if (terminated?.reason === 'OOMKilled') {
    return end('went over its memory (OOMKilled). Raise the cluster option memoryOverhead');
  }
  if (status.reason === 'Evicted') return end(`was evicted${detail(status)}`, true);
  const deleting = deleted || metadata!.deletionTimestamp;
  if (deleting || (disruption && status.phase === 'Failed')) {
    return end(`was ${deleting ? 'deleted' : 'stopped'}${detail(disruption ?? {})}`, true);
  }
  if (terminated) return end(`exited with code ${terminated.exitCode}${detail(terminated)}`);
  if (status.phase === 'Failed' || status.phase === 'Succeeded') {
    return end(`ended${detail(status)}`);
  }
  const advice = waiting?.reason && STUCK[waiting.reason];
  return advice ? end(`cannot start${detail(waiting)}. ${advice}`) : undefined;
}

/** Why a pod that has not ended is not running, as a sentence. Nothing, if it runs. */
export function podObstacle({ metadata, status = {} }: V1Pod): string | undefined {
  if (status.phase === 'Running') return undefined;
  const cause =
    status.conditions?.find(({ type, status }) => type === 'PodScheduled' && status === 'False') ??
    status.containerStatuses?.[0]?.state?.waiting;
  return `The pod ${metadata!.name} is pending${detail(cause ?? {})}.`;
}
