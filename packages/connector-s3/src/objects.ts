import {
  DeleteObjectCommand,
  HeadBucketCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  type HeadObjectOutput,
  type ListObjectsV2Request,
  type S3Client,
} from '@aws-sdk/client-s3';
import { mapConcurrently } from '@firesteel/core/internal';
import { FiresteelError } from '@firesteel/core/plugin';
import type { Connection } from './connection.js';
import { cutShort, isMissing } from './failures.js';
import type { Location } from './location.js';

/** An object in a listing, or a common prefix, whose key ends in a slash. */
export interface Entry {
  readonly location: Location;
  readonly size: number;
  readonly etag?: string;
}

export function orMissing(error: unknown): undefined {
  if (isMissing(error)) return undefined;
  throw error;
}

/** One request, for use inside `Connection.send`. */
export function head(client: S3Client, object: Location): Promise<HeadObjectOutput | undefined> {
  return client.send(new HeadObjectCommand(object.address)).catch(orMissing);
}

/** The object at exactly this key. Some stores show directories as objects; those do not count. */
export async function findObject(s3: Connection, location: Location): Promise<Entry | undefined> {
  if (location.key === '') return undefined;
  const found = await s3.send('look up', location, (client) => head(client, location));
  const size = found?.ContentLength ?? 0;
  if (!found || (size === 0 && found.ContentType?.includes('directory'))) return undefined;
  return { location, size, etag: found.ETag };
}

/** Everything under the directory, page by page, unless the query narrows it. */
export async function* listEntries(
  s3: Connection,
  directory: Location,
  query: Pick<ListObjectsV2Request, 'Prefix' | 'Delimiter' | 'MaxKeys'> = {},
): AsyncGenerator<Entry> {
  let token: string | undefined;
  do {
    const command = new ListObjectsV2Command({
      Bucket: directory.bucket,
      Prefix: directory.prefix,
      // XML cannot carry every character that a key can.
      EncodingType: 'url',
      ContinuationToken: token,
      ...query,
    });
    const page = await s3.send('list', directory, async (client) => {
      const reply = await client.send(command);
      // Otherwise a proxy's own page, sent with status 200, would read as an empty directory.
      if (reply.IsTruncated === undefined) throw cutShort();
      return reply;
    });
    const locate = (key: string): Location => directory.withKey(decodeKey(key, page.EncodingType));
    for (const { Key, Size, ETag } of page.Contents ?? []) {
      yield { location: locate(Key!), size: Size ?? 0, etag: ETag };
    }
    for (const { Prefix } of page.CommonPrefixes ?? [])
      yield { location: locate(Prefix!), size: 0 };
    if (page.IsTruncated && [undefined, '', token].includes(page.NextContinuationToken)) {
      throw new FiresteelError(
        'ERR_FILE_SYSTEM',
        `Cannot list all of ${directory.path}: the store names no next page. It must support ListObjectsV2.`,
      );
    }
    token = page.IsTruncated ? page.NextContinuationToken : undefined;
  } while (token);
}

function decodeKey(key: string, encoding: string | undefined): string {
  return encoding === 'url' ? decodeURIComponent(key.replaceAll('+', ' ')) : key;
}

export async function hasEntries(s3: Connection, directory: Location): Promise<boolean> {
  return !(await listEntries(s3, directory, { MaxKeys: 1 }).next()).done;
}

export async function hasBucket(s3: Connection, root: Location): Promise<boolean> {
  const command = new HeadBucketCommand({ Bucket: root.bucket });
  return Boolean(await s3.send('look up', root, (client) => client.send(command).catch(orMissing)));
}

export async function putObject(
  s3: Connection,
  location: Location,
  body: Uint8Array = Buffer.alloc(0),
  signal?: AbortSignal,
): Promise<void> {
  const command = new PutObjectCommand({ ...location.address, Body: body });
  await s3.send(
    'write',
    location,
    (client) => client.send(command, { abortSignal: signal }),
    signal,
  );
}

/** One key at a time: stores disagree on the checksum that deleting in bulk needs. */
export async function deleteObject(s3: Connection, location: Location): Promise<void> {
  const command = new DeleteObjectCommand(location.address);
  await s3.send('delete', location, (client) => client.send(command).catch(orMissing));
}

/** Directory markers go last, innermost first: some stores keep a directory that is not empty. */
export async function deleteEntries(s3: Connection, entries: readonly Entry[]): Promise<void> {
  const rounds = new Map<number, Location[]>();
  for (const { location } of entries) {
    const depth = location.key.endsWith('/') ? location.key.split('/').length : Infinity;
    if (!rounds.has(depth)) rounds.set(depth, []);
    rounds.get(depth)!.push(location);
  }
  for (const [, round] of [...rounds].sort(([a], [b]) => b - a)) {
    await mapConcurrently(round, (object) => deleteObject(s3, object));
  }
}
