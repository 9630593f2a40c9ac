// A real HDFS on loopback: two NameNodes that fail over, two DataNodes, HTTP and HTTPS.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hadoopClassPath, hadoopCommand } from './hadoop.js';
import { run } from './processes.js';
import { startServer } from './servers.js';

/** Small, so that files of a test span many blocks. */
const BLOCK_SIZE = 256 * 1024;

function keytool(directory, ...args) {
  const store = ['-keystore', join(directory, 'keys.p12'), '-storepass', 'loopback'];
  return run('keytool', [...args, '-alias', 'peer', ...store]);
}

/**
 * Gives `root` (`hdfs://mini`), `confDir` (for HADOOP_CONF_DIR), `nameNodes` (HTTP addresses, the
 * active one first), `ca`, `blockSize`, `failOver()` and `stop()`.
 */
export async function startHdfs() {
  await hadoopClassPath();
  const server = await startServer('hdfs', async (directory) => {
    const names = ['-dname', 'CN=localhost', '-ext', 'san=dns:localhost,ip:127.0.0.1'];
    await keytool(directory, '-genkeypair', '-keyalg', 'EC', ...names);
    return hadoopCommand('MiniHdfs.java', directory, [String(BLOCK_SIZE)]);
  });
  const state = () => JSON.parse(readFileSync(join(server.directory, 'state.json'), 'utf8'));
  const ca = await keytool(server.directory, '-exportcert', '-rfc');
  await server.until(state);
  return {
    root: 'hdfs://mini',
    confDir: join(server.directory, 'conf'),
    blockSize: BLOCK_SIZE,
    ca,
    get nameNodes() {
      return state().nameNodes;
    },
    async failOver() {
      const [active] = state().nameNodes;
      server.send('fail over');
      await server.until(() => state().nameNodes[0] !== active);
    },
    stop: server.stop,
  };
}
