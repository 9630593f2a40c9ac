import { mapConcurrently } from '@firesteel/core/internal';
import { FiresteelError } from '@firesteel/core/plugin';
import type { Connection } from './connection.js';
import { copyObject } from './copy.js';
import type { Location } from './location.js';
import { abortUpload, cameFrom, completeUpload, type Upload } from './multipart.js';
import { deleteEntries, deleteObject, head, putObject, type Entry } from './objects.js';

/** A part that is ready to publish. An empty one has no upload, for some stores refuse those. */
export interface Receipt {
  readonly name: string;
  readonly upload?: Upload;
}

const SUCCESS = '_SUCCESS';

/**
 * Replaces a directory's content with uploaded parts. S3 cannot do that in one step, so `_SUCCESS`
 * is absent for as long as the content is mixed, and the old objects whose names the new ones take
 * are first copied aside, to be put back after a failure.
 */
export class Publication {
  /** Old objects that a new one replaces, by name. */
  readonly #replaced = new Map<string, Entry>();
  /** Old objects that nothing replaces. */
  readonly #stale: Entry[] = [];
  /** Names whose object may have changed: a request that failed may still have taken effect. */
  readonly #touched = new Set<string>();
  /** Firesteel's readers refuse a directory that holds this and no `_SUCCESS`. */
  readonly #marker: Location;

  constructor(
    private readonly s3: Connection,
    private readonly directory: Location,
    jobId: string,
    private readonly receipts: readonly Receipt[],
    old: readonly Entry[],
  ) {
    this.#marker = directory.child(`_publishing-${jobId}`);
    const names = new Set([SUCCESS, ...receipts.map(({ name }) => name)]);
    for (const entry of old) {
      const name = entry.location.key.slice(directory.prefix.length);
      if (names.has(name)) this.#replaced.set(name, entry);
      else if (entry.location.key !== directory.prefix) this.#stale.push(entry);
    }
  }

  async run(): Promise<void> {
    const { s3, directory } = this;
    let canRollBack = true;
    try {
      await putObject(s3, this.#marker);
      await mapConcurrently([...this.#replaced], ([name, entry]) =>
        copyObject(s3, entry, this.#backupOf(name)),
      );
      if (this.#replaced.has(SUCCESS)) await deleteObject(s3, this.#touch(SUCCESS));
      await mapConcurrently(this.receipts, ({ name, upload }) =>
        upload ? completeUpload(s3, this.#touch(name), upload) : putObject(s3, this.#touch(name)),
      );
      canRollBack = this.#stale.length === 0;
      await deleteEntries(s3, this.#stale);
      await putObject(s3, this.#touch(SUCCESS));
    } catch (failure) {
      if (!canRollBack) {
        throw withOutcome(
          failure,
          `The new parts in ${directory.path} are complete. Delete any old files beside them, ` +
            `and then ${this.#marker.path}*.`,
        );
      }
      await this.#rollBack().catch(() => {
        const kept =
          this.#replaced.size > 0 ? ` The old ones are at ${this.#backupOf('*').path}.` : '';
        throw withOutcome(failure, `Some new parts may remain in ${directory.path}.${kept}`);
      });
      await this.#cleanUp();
      throw failure;
    }
    await this.#cleanUp();
  }

  #backupOf(name: string): Location {
    return this.#marker.withKey(`${this.#marker.key}.${name}`);
  }

  #touch(name: string): Location {
    this.#touched.add(name);
    return this.directory.child(name);
  }

  async #rollBack(): Promise<void> {
    const { s3, directory } = this;
    // Aborted first, so that a delayed request cannot complete one afterwards.
    await mapConcurrently(this.receipts, async ({ name, upload }) => {
      if (upload) await abortUpload(s3, directory.child(name), upload.id);
    }).catch(() => {});
    const marked = this.#touched.has(SUCCESS);
    if (marked) await deleteObject(s3, directory.child(SUCCESS));
    await mapConcurrently(this.receipts, async ({ name, upload }) => {
      if (!this.#touched.has(name)) return;
      const object = directory.child(name);
      const found = await s3.send('look up', object, (client) => head(client, object));
      const isOurs = upload ? cameFrom(upload, found) : found?.ContentLength === 0;
      if (isOurs) await this.#restore(name);
    });
    if (marked && this.#replaced.has(SUCCESS)) await this.#restore(SUCCESS);
  }

  #restore(name: string): Promise<void> {
    const object = this.directory.child(name);
    const old = this.#replaced.get(name);
    if (!old) return deleteObject(this.s3, object);
    return copyObject(this.s3, { location: this.#backupOf(name), size: old.size }, object);
  }

  /** What stays is hidden from readers, so a failure here does not change the outcome. */
  async #cleanUp(): Promise<void> {
    const backups = [...this.#replaced.keys()].map((name) => this.#backupOf(name));
    await mapConcurrently([...backups, this.#marker], (object) =>
      deleteObject(this.s3, object),
    ).catch(() => {});
  }
}

function withOutcome(failure: unknown, outcome: string): FiresteelError {
  return new FiresteelError('ERR_FILE_SYSTEM', `${(failure as Error).message} ${outcome}`);
}
