import { randomUUID } from 'node:crypto';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  ListMultipartUploadsCommand,
  UploadPartCommand,
  type HeadObjectOutput,
  type ListMultipartUploadsOutput,
} from '@aws-sdk/client-s3';
import { FiresteelError } from '@firesteel/core/plugin';
import type { Connection } from './connection.js';
import { cutShort, isMissing } from './failures.js';
import type { Location } from './location.js';
import { head, orMissing } from './objects.js';

/** An upload that is out of view until it is completed. Plain data. */
export interface Upload {
  readonly id: string;
  /** Stored with the object, to recognise it when the reply to completing it is lost. */
  readonly stamp: string;
  readonly etags: string[];
}

const STAMP = 'firesteel-upload';

/** S3's limit on the pieces of one upload. */
const MAX_PIECES = 10_000;

/** One piece travels while the next is being answered and a third is being filled. */
const PIECES_IN_FLIGHT = 2;

/** Begins an upload for `fill` to add pieces to, and aborts it if that fails. */
export async function withUpload(
  s3: Connection,
  object: Location,
  fill: (upload: Upload) => Promise<void>,
  signal?: AbortSignal,
): Promise<Upload> {
  const stamp = randomUUID();
  const command = new CreateMultipartUploadCommand({
    ...object.address,
    Metadata: { [STAMP]: stamp },
  });
  let id: string | undefined;
  try {
    // The signal does not cut this request, whose reply is the only way to undo it.
    await s3.send(
      'write',
      object,
      async (client) => {
        id = (await client.send(command)).UploadId;
        if (!id) throw cutShort();
      },
      signal,
    );
    const upload: Upload = { id: id!, stamp, etags: [] };
    await fill(upload);
    signal?.throwIfAborted();
    return upload;
  } catch (error) {
    // The first failure is the one to report, and the job's end sweeps up what this misses.
    if (id) await abortUpload(s3, object, id).catch(() => {});
    throw error;
  }
}

/** Sends the pieces, taking the next only when there is room for it. */
export async function sendPieces(
  s3: Connection,
  object: Location,
  upload: Upload,
  pieces: AsyncIterable<Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  async function send(Body: Uint8Array, PartNumber: number): Promise<void> {
    const input = { ...object.address, UploadId: upload.id, PartNumber, Body };
    upload.etags[PartNumber - 1] = await s3.send(
      'write',
      object,
      async (client) => {
        const { ETag } = await client.send(new UploadPartCommand(input), { abortSignal: signal });
        if (!ETag) throw cutShort();
        return ETag;
      },
      signal,
    );
  }

  const inFlight: Promise<void>[] = [];
  let count = 0;
  try {
    for await (const piece of pieces) {
      if (++count > MAX_PIECES) throw tooLarge(object, s3.settings.uploadPartSize);
      if (inFlight.length === PIECES_IN_FLIGHT) await inFlight.shift();
      const sent = send(piece, count);
      // It is awaited later; until then its failure must not count as unhandled.
      sent.catch(() => {});
      inFlight.push(sent);
    }
    await Promise.all(inFlight);
  } finally {
    await Promise.allSettled(inFlight);
  }
}

function tooLarge(object: Location, pieceSize: number): FiresteelError {
  return new FiresteelError(
    'ERR_LIMIT',
    `${object.path} would be larger than S3's ${MAX_PIECES} pieces of ${pieceSize} bytes. ` +
      'Use more partitions, or raise s3({ uploadPartSize }).',
  );
}

/** Brings the object into view, in one step. */
export async function completeUpload(
  s3: Connection,
  object: Location,
  upload: Upload,
): Promise<void> {
  const Parts = upload.etags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
  const input = { ...object.address, UploadId: upload.id, MultipartUpload: { Parts } };
  await s3.send('publish', object, async (client) => {
    try {
      if (!(await client.send(new CompleteMultipartUploadCommand(input))).ETag) throw cutShort();
    } catch (error) {
      if (!isMissing(error)) throw error;
      if (cameFrom(upload, await head(client, object))) return;
      throw new FiresteelError(
        'ERR_FILE_SYSTEM',
        `Cannot publish ${object.path}: its upload was aborted, ` +
          'by another save to the same directory or by a lifecycle rule.',
      );
    }
  });
}

export function cameFrom(upload: Upload, object: HeadObjectOutput | undefined): boolean {
  return object?.Metadata?.[STAMP] === upload.stamp;
}

export async function abortUpload(s3: Connection, object: Location, id: string): Promise<void> {
  const command = new AbortMultipartUploadCommand({ ...object.address, UploadId: id });
  await s3.send('abort the upload of', object, (client) => client.send(command).catch(orMissing));
}

/** The unfinished uploads of the directory's own files, not those of directories inside it. */
export async function pendingUploads(
  s3: Connection,
  directory: Location,
): Promise<{ object: Location; id: string }[]> {
  const pending = [];
  let page: ListMultipartUploadsOutput | undefined;
  do {
    const command = new ListMultipartUploadsCommand({
      Bucket: directory.bucket,
      Prefix: directory.prefix,
      KeyMarker: page?.NextKeyMarker,
      UploadIdMarker: page?.NextUploadIdMarker,
    });
    page = await s3.send('list the unfinished uploads of', directory, (client) =>
      client.send(command),
    );
    for (const { Key, UploadId } of page.Uploads ?? []) {
      const name = Key!.slice(directory.prefix.length);
      if (!name.includes('/')) pending.push({ object: directory.child(name), id: UploadId! });
    }
  } while (page.IsTruncated && (page.NextKeyMarker || page.NextUploadIdMarker));
  return pending;
}
