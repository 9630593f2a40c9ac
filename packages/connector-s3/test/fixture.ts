import { s3 } from '@firesteel/connector-s3';
import { afterAll, beforeEach } from 'vitest';
import { faultProxy } from '../../../tools/interop/peers/fault-proxy.js';
import { mockS3 } from './mock-s3.js';

process.env.AWS_EC2_METADATA_DISABLED = 'true';

/** An empty stand-in for each test, behind a proxy that can break requests. */
export async function s3Fixture() {
  const mock = await mockS3();
  const proxy = faultProxy();
  const options = {
    endpoint: await proxy.to(mock.endpoint),
    region: 'us-east-1',
    credentials: { accessKeyId: 'id', secretAccessKey: 'the-secret', sessionToken: 'the-token' },
    uploadPartSize: 5 * 2 ** 20,
  };
  beforeEach(() => {
    mock.objects.clear();
    mock.uploads.clear();
    mock.override = undefined;
    proxy.reset();
  });
  afterAll(async () => {
    await proxy.close();
    mock.close();
  });
  const open = (more = {}) => s3({ ...options, ...more }).fileSystems.s3();
  return { mock, proxy, options, open, fs: await open() };
}

export async function* chunksOf(...chunks) {
  for (const chunk of chunks) yield Buffer.from(chunk);
}
