import { CopyObjectCommand, UploadPartCopyCommand } from '@aws-sdk/client-s3';
import type { Connection } from './connection.js';
import { cutShort } from './failures.js';
import type { Location } from './location.js';
import { completeUpload, withUpload } from './multipart.js';
import type { Entry } from './objects.js';

/** A store copies this much well within the timeout, and 10,000 such pieces hold 2.4 TiB. */
const BYTES_PER_REQUEST = 256 * 2 ** 20;

/** Copies inside the store: the bytes do not pass through this machine. */
export async function copyObject(s3: Connection, from: Entry, to: Location): Promise<void> {
  const { bucket, key } = from.location;
  const CopySource = [bucket, ...key.split('/')].map(encodeURIComponent).join('/');
  if (from.size <= BYTES_PER_REQUEST) {
    const command = new CopyObjectCommand({ ...to.address, CopySource });
    return s3.send('copy', from.location, async (client) => {
      if (!(await client.send(command)).CopyObjectResult?.ETag) throw cutShort();
    });
  }
  await withUpload(s3, to, async (upload) => {
    for (let start = 0; start < from.size; start += BYTES_PER_REQUEST) {
      const command = new UploadPartCopyCommand({
        ...to.address,
        UploadId: upload.id,
        PartNumber: upload.etags.length + 1,
        CopySource,
        CopySourceRange: `bytes=${start}-${Math.min(start + BYTES_PER_REQUEST, from.size) - 1}`,
      });
      await s3.send('copy', from.location, async (client) => {
        const etag = (await client.send(command)).CopyPartResult?.ETag;
        if (!etag) throw cutShort();
        upload.etags.push(etag);
      });
    }
    await completeUpload(s3, to, upload);
  });
}
