import {
  FiresteelError,
  type ByteRange,
  type FileStatus,
  type FileSystem,
} from '@firesteel/core/plugin';
import { blocksOf, hostsOf, type Block } from './blocks.js';
import { Cluster } from './cluster.js';
import { download } from './download.js';
import { garbled, orMissing } from './failures.js';
import { HdfsPath } from './hdfs-path.js';
import { nameNodesOf } from './name-nodes.js';
import type { Settings } from './settings.js';
import { Spool } from './spool.js';
import { childrenOf, statusOf } from './status.js';
import { readReply, Transport } from './transport.js';

/** HDFS over WebHDFS, for any number of clusters. Saves use core's committer, which renames. */
export class HdfsFileSystem implements FileSystem {
  readonly #transport: Transport;
  readonly #clusters = new Map<string, Cluster>();
  /** Planning asks about each split of a file in turn; one request answers them all. */
  readonly #blocks = new WeakMap<FileStatus, Promise<Block[]>>();

  constructor(private readonly settings: Settings) {
    this.#transport = new Transport(settings);
  }

  #locate(text: string): [Cluster, HdfsPath] {
    const path = HdfsPath.parse(text);
    const key = `${path.scheme}://${path.authority}`;
    const cluster =
      this.#clusters.get(key) ??
      new Cluster(nameNodesOf(path, this.settings), this.#transport, this.settings);
    this.#clusters.set(key, cluster);
    return [cluster, path];
  }

  async stat(text: string): Promise<FileStatus | undefined> {
    const [cluster, path] = this.#locate(text);
    if (!path.canExist) return undefined;
    return statusOf(cluster, path);
  }

  async *list(directory: string, prefix = ''): AsyncGenerator<FileStatus> {
    yield* await childrenOf(...this.#locate(directory), prefix);
  }

  read(file: FileStatus, range: ByteRange, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    return download(...this.#locate(file.path), file, range, signal);
  }

  async write(
    text: string,
    chunks: AsyncIterable<Uint8Array>,
    signal?: AbortSignal,
  ): Promise<void> {
    const [cluster, path] = this.#locate(text);
    const body = new Spool(this.settings.bufferDir);
    // Without its parents, a late attempt cannot bring back the directory of a finished save.
    const query = { op: 'CREATE', overwrite: 'true', createparent: 'false' };
    async function upload(nameNode: string): Promise<void> {
      await cluster.transfer(nameNode, path, { query, body, signal }, readReply);
      // A DataNode keeps whatever reached it, so only the size shows that all of it did.
      if ((await statusOf(cluster, path, signal))?.size !== body.size) throw garbled();
    }
    try {
      for await (const chunk of chunks) {
        signal?.throwIfAborted();
        await body.add(chunk);
      }
      await cluster.run('write', path, upload, signal);
    } finally {
      await body.close();
    }
  }

  async makeDirectory(text: string): Promise<void> {
    const [cluster, path] = this.#locate(text);
    await cluster.run('create', path, async (nameNode) => {
      if ((await this.#transport.metadata(nameNode, 'mkdir', path)).boolean !== true)
        throw garbled();
    });
  }

  async remove(text: string): Promise<void> {
    const [cluster, path] = this.#locate(text);
    if (path.name === '/') {
      throw new FiresteelError('ERR_BAD_ARGUMENT', `Cannot remove ${text}, a whole file system.`);
    }
    if (!path.canExist) return;
    await cluster.run('remove', path, async (nameNode) => {
      const reply = await cluster
        .call(nameNode, 'DELETE', path, { op: 'DELETE', recursive: 'true' })
        .catch(orMissing);
      // HDFS says false both for "nothing there" and for "not done".
      if (reply?.boolean !== true && (await statusOf(cluster, path))) {
        throw new Error('the NameNode declined');
      }
    });
  }

  async rename(fromText: string, toText: string): Promise<void> {
    const [cluster, from] = this.#locate(fromText);
    const [targetCluster, to] = this.#locate(toText);
    const refuse = (code: FiresteelError['code'], reason: string): FiresteelError =>
      new FiresteelError(code, `Cannot move ${from.path} to ${to.path}: ${reason}.`);
    if (targetCluster !== cluster) throw refuse('ERR_BAD_ARGUMENT', 'they name different clusters');
    const [source, target] = await Promise.all([this.stat(fromText), this.stat(toText)]);
    if (!source) throw refuse('ERR_PATH_NOT_FOUND', 'it does not exist');
    if (target) throw refuse('ERR_PATH_EXISTS', 'that name is taken');

    // With this option HDFS gives a reason for failing, and never moves into an existing directory.
    const query = { op: 'RENAME', destination: to.name, renameoptions: 'NONE' };
    await cluster.run(`move ${from.path} to`, to, async (nameNode) => {
      const failure = await cluster.call(nameNode, 'PUT', from, query).then(
        () => new Error('the NameNode declined'),
        (error) => error,
      );
      // The outcome decides, not the reply: that may be lost, or be the answer to a repeat.
      if ((await statusOf(cluster, to))?.version === source.version) return;
      throw failure.exception === 'FileAlreadyExistsException'
        ? refuse('ERR_PATH_EXISTS', 'that name is taken')
        : failure;
    });
  }

  async locations(file: FileStatus, range: ByteRange): Promise<string[]> {
    if (range.start >= range.end) return [];
    const blocks = this.#blocks.get(file) ?? blocksOf(...this.#locate(file.path), file.size);
    this.#blocks.set(file, blocks);
    return hostsOf(await blocks, range);
  }
}
