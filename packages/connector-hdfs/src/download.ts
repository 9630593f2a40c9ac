import type { IncomingMessage } from 'node:http';
import { readResuming, type OpenedBody } from '@firesteel/core/internal';
import { FiresteelError, type ByteRange, type FileStatus } from '@firesteel/core/plugin';
import type { Cluster } from './cluster.js';
import { garbled, isGarbled, isPassing } from './failures.js';
import type { HdfsPath } from './hdfs-path.js';
import { statusOf } from './status.js';
import { readReply } from './transport.js';

/** Yields a range of one version of a file. After a cut it asks again for the rest. */
export async function* download(
  cluster: Cluster,
  path: HdfsPath,
  { version }: FileStatus,
  range: ByteRange,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  let response: IncomingMessage | undefined;

  /** WebHDFS has no conditional read. A file that is unchanged after it was opened is the right one. */
  async function checkUnchanged(): Promise<void> {
    const now = await statusOf(cluster, path, signal);
    if (!now) throw new FiresteelError('ERR_PATH_NOT_FOUND', `${path.path} no longer exists.`);
    version ??= now.version;
    if (now.version === version && now.size >= range.end) return;
    const reason =
      now.version === version
        ? `it ends before byte ${range.end}.`
        : 'it changed after the job listed it. Read it again once nothing is writing to it.';
    throw new FiresteelError('ERR_FILE_SYSTEM', `Cannot read ${path.path}: ${reason}`);
  }

  async function accept(reply: IncomingMessage, offset: number): Promise<OpenedBody> {
    response = reply;
    if (reply.statusCode !== 200) await readReply(reply);
    // A page from a proxy must never pass for the file's content.
    const { 'content-type': type = '', 'content-length': length } = reply.headers;
    const isWhole = length === undefined || Number(length) === range.end - offset;
    const isContent = reply.statusCode === 200 && !type.startsWith('text/html');
    if (!isContent || !isWhole) throw garbled();
    const chunks = reply[Symbol.asyncIterator]();
    const first = await chunks.next();
    if (first.done) throw garbled();
    return [first.value, chunks];
  }

  async function open(nameNode: string, offset: number): Promise<OpenedBody> {
    response?.destroy();
    const query = { op: 'OPEN', offset: String(offset), length: String(range.end - offset) };
    const opened = await cluster
      .transfer(nameNode, path, { query, signal }, (reply) => accept(reply, offset))
      .catch(async (error) => {
        // A file that has shrunk explains a refusal, or a reply of the wrong length.
        if (!isPassing(error) || isGarbled(error)) await checkUnchanged();
        throw error;
      });
    await checkUnchanged();
    return opened;
  }

  try {
    const openAt = (offset: number): Promise<OpenedBody> =>
      cluster.run('read', path, (nameNode) => open(nameNode, offset), signal);
    yield* readResuming(range, openAt, signal);
  } finally {
    response?.destroy();
  }
}
