import { hdfs } from '@firesteel/connector-hdfs';
import { afterAll, beforeEach } from 'vitest';
import { faultProxy } from '../../../tools/interop/peers/fault-proxy.js';
import { mockHdfs } from './mock-hdfs.js';

delete process.env.HADOOP_CONF_DIR;

/** An empty stand-in for each test, behind a proxy that can break requests. */
export async function hdfsFixture() {
  const mock = await mockHdfs();
  const proxy = faultProxy();
  const nameNodes = await Promise.all(mock.nameNodes.map(proxy.to));
  beforeEach(() => {
    mock.files.clear();
    mock.store('/');
    mock.active = 0;
    mock.override = undefined;
    proxy.reset();
  });
  afterAll(async () => {
    await proxy.close();
    mock.close();
  });
  const open = (more = {}) => hdfs({ nameNodes, user: 'tester', ...more }).fileSystems.hdfs();
  return { mock, proxy, nameNodes, open };
}
