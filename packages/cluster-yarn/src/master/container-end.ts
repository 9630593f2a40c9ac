import type { ProcessEnd } from '@firesteel/executor-cluster';
import { containerName, type ContainerStatus } from '../rpc/records.js';

/** Enough for an error message, without the table of processes that YARN may add. */
const SHOWN_CHARACTERS = 600;

const NO_NODE = 'could not run Node. Install it there, or set the cluster option nodePath';

/** By exit status: a shell's, or, if negative, one of Hadoop's ContainerExitStatus. */
const ENDS: Record<number, { what: string; blameless?: true }> = {
  126: { what: NO_NODE },
  127: { what: NO_NODE },
  [-100]: { what: 'was taken back, as when its node is lost', blameless: true },
  [-101]: { what: "lost its node's disks", blameless: true },
  [-102]: { what: 'was preempted', blameless: true },
  [-103]: {
    what: 'went over the limit on virtual memory, of which Node reserves far more than it uses. Set yarn.nodemanager.vmem-check-enabled to false on the cluster',
  },
  [-104]: { what: 'went over its memory. Raise the cluster option memoryOverhead' },
  [-106]: { what: 'was killed by the ResourceManager', blameless: true },
  [-108]: { what: 'was killed to make room', blameless: true },
};

export function containerEnd(status: ContainerStatus, host: string): ProcessEnd {
  const { exitStatus = -1000, diagnostics = '' } = status;
  const { what, blameless } = ENDS[exitStatus] ?? { what: `exited with status ${exitStatus}` };
  // After a failure the NodeManager repeats itself, and ends with the last of the process's errors.
  const parts = diagnostics.split(/Last \d+ bytes of stderr :/);
  const text = parts.at(-1)!.replace(/\s+/g, ' ').trim();
  const detail = parts.length > 1 ? text.slice(-SHOWN_CHARACTERS) : text.slice(0, SHOWN_CHARACTERS);
  const reason = `its ${containerName(status.id)} on ${host} ${what}${detail && `: ${detail}`}`;
  return { reason, blameless };
}
