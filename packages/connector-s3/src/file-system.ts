import {
  FiresteelError,
  type ByteRange,
  type FileStatus,
  type FileSystem,
} from '@firesteel/core/plugin';
import { S3Committer } from './committer.js';
import { Connection } from './connection.js';
import { download } from './download.js';
import { Location } from './location.js';
import { completeUpload, sendPieces, withUpload } from './multipart.js';
import {
  deleteEntries,
  deleteObject,
  findObject,
  hasBucket,
  hasEntries,
  listEntries,
  putObject,
  type Entry,
} from './objects.js';
import { withPieces } from './pieces.js';
import type { Settings } from './settings.js';

/** The split size that Hadoop's S3A reports, so that jobs get as many partitions as on Spark. */
const BLOCK_SIZE = 32 * 2 ** 20;

/** A bucket seen as directories: one exists if some key starts with its name and a slash. */
export class S3FileSystem implements FileSystem {
  readonly committer: S3Committer;
  readonly #s3: Connection;

  constructor(settings: Settings) {
    this.#s3 = new Connection(settings);
    this.committer = new S3Committer(this.#s3);
  }

  async stat(path: string): Promise<FileStatus | undefined> {
    const location = Location.parse(path);
    if (!location.canExist) return undefined;
    const file = await findObject(this.#s3, location);
    if (file) return fileStatus(file);
    try {
      const exists = await (location.key === '' ? hasBucket : hasEntries)(this.#s3, location);
      return exists ? directoryStatus(location) : undefined;
    } catch (error) {
      if ((error as FiresteelError).code === 'ERR_PATH_NOT_FOUND') return undefined;
      throw error;
    }
  }

  async *list(directory: string, prefix = ''): AsyncGenerator<FileStatus> {
    const location = Location.parse(directory);
    if (location.child(prefix).canExist) yield* this.#children(location, location.prefix, prefix);
  }

  async *#children(directory: Location, parent: string, start: string): AsyncGenerator<FileStatus> {
    const query = { Prefix: parent + start, Delimiter: '/' };
    for await (const entry of listEntries(this.#s3, directory, query)) {
      const { key } = entry.location;
      if (key === parent) continue;
      // As on a disk, `a//b` is in the directory `a`.
      if (key === `${parent}/`) yield* this.#children(directory, key, '');
      else if (key.endsWith('/')) yield directoryStatus(directory.withKey(key.slice(0, -1)));
      else yield fileStatus(entry);
    }
  }

  read(file: FileStatus, range: ByteRange, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    return download(this.#s3, Location.parse(file.path), file.version, range, signal);
  }

  async write(
    path: string,
    chunks: AsyncIterable<Uint8Array>,
    signal?: AbortSignal,
  ): Promise<void> {
    const s3 = this.#s3;
    const object = Location.parse(path);
    const size = s3.settings.uploadPartSize;
    await withPieces(chunks, size, async (first, pieces) => {
      if (!first || first.length < size) return putObject(s3, object, first, signal);
      await withUpload(
        s3,
        object,
        async (upload) => {
          await sendPieces(s3, object, upload, pieces, signal);
          await completeUpload(s3, object, upload);
        },
        signal,
      );
    });
  }

  async makeDirectory(path: string): Promise<void> {
    const directory = Location.parse(path);
    if (directory.key !== '') await putObject(this.#s3, directory.child(''));
  }

  async remove(path: string): Promise<void> {
    const location = Location.parse(path);
    if (location.key === '') {
      throw new FiresteelError('ERR_BAD_ARGUMENT', `Cannot remove ${path}, a whole bucket.`);
    }
    const entries = [];
    for await (const entry of listEntries(this.#s3, location)) entries.push(entry);
    await deleteEntries(this.#s3, entries);
    await deleteObject(this.#s3, location);
  }
}

function fileStatus({ location, size, etag }: Entry): FileStatus {
  return { path: location.path, isDirectory: false, size, blockSize: BLOCK_SIZE, version: etag };
}

function directoryStatus({ path }: Location): FileStatus {
  return { path, isDirectory: true, size: 0 };
}
