import type { Readable } from 'node:stream';
import { GetObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { readResuming, type OpenedBody } from '@firesteel/core/internal';
import { FiresteelError, type ByteRange } from '@firesteel/core/plugin';
import type { Connection } from './connection.js';
import { cutShort, statusOf } from './failures.js';
import type { Location } from './location.js';

/** Yields a range of one version of an object. After a cut it asks again for the rest. */
export async function* download(
  s3: Connection,
  object: Location,
  etag: string | undefined,
  range: ByteRange,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const { end } = range;
  let body: Readable | undefined;

  const refuse = (reason: string): FiresteelError =>
    new FiresteelError('ERR_FILE_SYSTEM', `Cannot read ${object.path}: ${reason}`);
  const changed = (): FiresteelError =>
    refuse('it changed after the job listed it. Read it again once nothing is writing to it.');

  async function open(client: S3Client, position: number): Promise<OpenedBody> {
    const Range = `bytes=${position}-${end - 1}`;
    const command = new GetObjectCommand({ ...object.address, Range, IfMatch: etag });
    const reply = await client.send(command, { abortSignal: signal }).catch((error) => {
      if (statusOf(error) === 416 && !etag) throw refuse(`it ends before byte ${end}.`);
      throw [412, 416].includes(statusOf(error)) ? changed() : error;
    });
    body = reply.Body as Readable;
    etag ??= reply.ETag;
    if (unquoted(reply.ETag ?? etag) !== unquoted(etag)) throw changed();
    const [, first = 0, last = Infinity] = /(\d+)-(\d+)/.exec(reply.ContentRange ?? '') ?? [];
    if (Number(first) !== position) throw refuse('the store does not honour byte ranges.');
    if (Number(last) < end - 1) throw refuse(`it ends before byte ${end}.`);
    const chunks = body[Symbol.asyncIterator]();
    const { done, value } = await chunks.next();
    if (done) throw cutShort();
    return [value, chunks];
  }

  try {
    const openAt = (position: number): Promise<OpenedBody> =>
      s3.send('read', object, (client) => open(client, position), signal);
    yield* readResuming(range, openAt, signal);
  } finally {
    body?.destroy();
  }
}

const unquoted = (etag: string | undefined): string | undefined => etag?.replace(/^W\/|"/g, '');
