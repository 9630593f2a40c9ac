import type { FileStatus } from '@firesteel/core/plugin';
import type { Cluster } from './cluster.js';
import { garbled, orMissing } from './failures.js';
import type { HdfsPath } from './hdfs-path.js';

/** WebHDFS's FileStatus. */
interface RemoteStatus {
  readonly pathSuffix: string;
  readonly type: string;
  readonly length: number;
  readonly blockSize: number;
  readonly modificationTime: number;
  readonly fileId?: number;
}

function toStatus({ path }: HdfsPath, remote: RemoteStatus): FileStatus {
  const { type, length, blockSize, modificationTime, fileId = 0 } = remote;
  const isDirectory = type === 'DIRECTORY';
  // The id tells a replaced file from the old one, even within one millisecond.
  const version = isDirectory ? `${fileId}` : `${fileId}-${modificationTime}-${length}`;
  return { path, isDirectory, size: length, blockSize: blockSize || undefined, version };
}

/** Has retries of its own, so that a fault in checking a transfer does not repeat the transfer. */
export function statusOf(
  cluster: Cluster,
  path: HdfsPath,
  signal?: AbortSignal,
): Promise<FileStatus | undefined> {
  async function ask(nameNode: string): Promise<FileStatus | undefined> {
    const reply = await cluster.transport.metadata(nameNode, 'stat', path).catch(orMissing);
    if (reply && !reply.FileStatus) throw garbled();
    return reply && toStatus(path, reply.FileStatus as RemoteStatus);
  }
  return cluster.run('look up', path, ask, signal);
}

export function childrenOf(
  cluster: Cluster,
  directory: HdfsPath,
  prefix: string,
): Promise<FileStatus[]> {
  return cluster.run('list', directory, async (nameNode) => {
    const { FileStatuses } = await cluster.transport.metadata(nameNode, 'readdir', directory);
    const children: RemoteStatus[] = Object(FileStatuses).FileStatus;
    if (!Array.isArray(children)) throw garbled();
    // A file lists itself, under an empty name.
    return children
      .filter(({ pathSuffix }) => pathSuffix !== '' && pathSuffix.startsWith(prefix))
      .map((child) => toStatus(directory.child(child.pathSuffix), child));
  });
}
