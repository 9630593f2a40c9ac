import type { IncomingMessage } from 'node:http';
import { FiresteelError, type ByteRange, type FileStatus } from '@firesteel/core/plugin';
import type { Cluster } from './cluster.js';
import { garbled, isPassing } from './failures.js';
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
  let offset = range.start;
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

  /** Succeeds only with a first chunk, so that a node that always cuts uses up the retries. */
  async function accept(reply: IncomingMessage): Promise<[Buffer, AsyncIterator<Buffer>]> {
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

  async function open(nameNode: string): Promise<[Buffer, AsyncIterator<Buffer>]> {
    response?.destroy();
    const query = { op: 'OPEN', offset: String(offset), length: String(range.end - offset) };
    const opened = await cluster
      .transfer(nameNode, path, { query, signal }, accept)
      .catch(async (error) => {
        // A file that has shrunk explains a refusal, or a reply of the wrong length.
        if (!isPassing(error) || error.code === 'EBADMSG') await checkUnchanged();
        throw error;
      });
    await checkUnchanged();
    return opened;
  }

  try {
    while (offset < range.end) {
      const [first, rest] = await cluster.run('read', path, open, signal);
      let next: IteratorResult<Buffer> | undefined = { value: first };
      while (next && !next.done && offset < range.end) {
        signal?.throwIfAborted();
        const chunk = next.value.subarray(0, range.end - offset);
        offset += chunk.length;
        yield chunk;
        next = await rest.next().catch(() => undefined);
      }
    }
  } finally {
    response?.destroy();
  }
}
