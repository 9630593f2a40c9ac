import { mapConcurrently } from '@firesteel/core/internal';
import {
  FiresteelError,
  type CommitJob,
  type Committer,
  type PartAttempt,
} from '@firesteel/core/plugin';
import type { Connection } from './connection.js';
import { Location } from './location.js';
import { abortUpload, pendingUploads, sendPieces, withUpload } from './multipart.js';
import { findObject, hasEntries, listEntries, type Entry } from './objects.js';
import { withPieces } from './pieces.js';
import { Publication, type Receipt } from './publication.js';

/**
 * Saves without renames. A task uploads its part under the final name but does not complete the
 * upload, so nothing is in view. The driver completes one upload for each part and aborts the rest.
 */
export class S3Committer implements Committer<Receipt> {
  constructor(private readonly s3: Connection) {}

  async begin(job: CommitJob): Promise<void> {
    const directory = Location.parse(job.directory);
    if (directory.key === '') {
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `Cannot save to ${directory.path}, a whole bucket. Name a directory in it.`,
      );
    }
    if (await findObject(this.s3, directory)) {
      throw new FiresteelError(
        'ERR_PATH_EXISTS',
        `${directory.path} already exists and is a file, but a save makes a directory. ` +
          'Delete it, or save to another path.',
      );
    }
    if (job.mode === 'error' && (await hasEntries(this.s3, directory)))
      throw alreadyExists(directory);
    // A missing bucket, or a missing right to list uploads, shows now and not after the work.
    await pendingUploads(this.s3, directory);
  }

  writePart(
    job: CommitJob,
    { name, signal }: PartAttempt,
    chunks: AsyncIterable<Uint8Array>,
  ): Promise<Receipt> {
    const { s3 } = this;
    const object = Location.parse(job.directory).child(name);
    return withPieces(chunks, s3.settings.uploadPartSize, async (first, pieces) => {
      signal.throwIfAborted();
      if (!first) return { name };
      return {
        name,
        upload: await withUpload(
          s3,
          object,
          (upload) => sendPieces(s3, object, upload, pieces, signal),
          signal,
        ),
      };
    });
  }

  async commit(job: CommitJob, receipts: Receipt[]): Promise<void> {
    const directory = Location.parse(job.directory);
    const old: Entry[] = [];
    for await (const entry of listEntries(this.s3, directory)) old.push(entry);
    if (job.mode === 'error' && old.length > 0) throw alreadyExists(directory);
    // Aborting others first also means that two saves to one directory cannot mix their parts.
    await this.#abortUploads(directory, new Set(receipts.map(({ upload }) => upload?.id)));
    await new Publication(this.s3, directory, job.id, receipts, old).run();
  }

  abort(job: CommitJob): Promise<void> {
    return this.#abortUploads(Location.parse(job.directory), new Set());
  }

  /** Listing also finds the uploads of dead executors, and those whose first reply was lost. */
  async #abortUploads(directory: Location, keep: ReadonlySet<unknown>): Promise<void> {
    const unwanted = (await pendingUploads(this.s3, directory)).filter(({ id }) => !keep.has(id));
    await mapConcurrently(unwanted, ({ object, id }) => abortUpload(this.s3, object, id));
  }
}

function alreadyExists(directory: Location): FiresteelError {
  return new FiresteelError(
    'ERR_PATH_EXISTS',
    `${directory.path} already exists. Save to another path, or pass { mode: 'overwrite' }.`,
  );
}
