import type { Readable } from 'node:stream';
import { GetObjectCommand, type S3Client } from '@aws-sdk/client-s3';
import { FiresteelError, type ByteRange } from '@firesteel/core/plugin';
import type { Connection } from './connection.js';
import { cutShort, statusOf } from './failures.js';
import type { Location } from './location.js';

/** Yields a range of one version of an object. After a cut it asks again for the rest. */
export async function* download(
  s3: Connection,
  object: Location,
  etag: string | undefined,
  { start, end }: ByteRange,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array> {
  let position = start;
  let body: Readable | undefined;

  const refuse = (reason: string): FiresteelError =>
    new FiresteelError('ERR_FILE_SYSTEM', `Cannot read ${object.path}: ${reason}`);
  const changed = (): FiresteelError =>
    refuse('it changed after the job listed it. Read it again once nothing is writing to it.');

  /** Succeeds only with a first chunk, so that a store that always cuts uses up the retries. */
  async function open(client: S3Client): Promise<[Buffer, AsyncIterator<Buffer>]> {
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
    while (position < end) {
      const [first, rest] = await s3.send('read', object, open, signal);
      for (let chunk: Buffer | undefined = first; chunk && position < end;) {
        signal?.throwIfAborted();
        const wanted = chunk.subarray(0, end - position);
        position += wanted.length;
        yield wanted;
        chunk = await rest.next().then(
          ({ value }) => value,
          () => undefined,
        );
      }
    }
  } finally {
    body?.destroy();
  }
}

const unquoted = (etag: string | undefined): string | undefined => etag?.replace(/^W\/|"/g, '');
