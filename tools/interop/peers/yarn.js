// A real YARN on loopback: two ResourceManagers that fail over, and one NodeManager.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hadoopClassPath, hadoopCommand } from './hadoop.js';
import { startServer } from './servers.js';

/** Milliseconds without a heartbeat after which YARN fails an application. Its default is 10 minutes. */
const MASTER_EXPIRY_MS = 8000;

/**
 * Gives `confDir`, `directory` (which holds containers' files and logs), `masterExpiry`, `state()`
 * (`applications`, and the number of live `containers`), `kill(id)`, `failOver()` and `stop()`.
 * The queues are `default`, `reports`, and `full`, which never has room.
 */
export async function startYarn() {
  await hadoopClassPath();
  const server = await startServer('yarn', (directory) =>
    hadoopCommand('MiniYarn.java', directory, [String(MASTER_EXPIRY_MS)]),
  );
  const { directory } = server;
  const state = () => JSON.parse(readFileSync(join(directory, 'state.json'), 'utf8'));
  await server.until(state);
  return {
    confDir: join(directory, 'conf'),
    directory,
    masterExpiry: MASTER_EXPIRY_MS,
    state,
    kill: server.send,
    async failOver() {
      const { active } = state();
      server.send('fail over');
      await server.until(() => state().active !== active);
    },
    stop: server.stop,
  };
}
