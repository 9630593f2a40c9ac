// Starts a peer's server so that it cannot outlive the process that asked for it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** A JVM on two busy cores can take this long to bring a cluster up. */
const PATIENCE_MS = 300_000;

/** Waits for its input to close, as it does even if we are killed, then ends the server. */
const JANITOR = 'read -r ended; [ -n "$ended" ] || { kill -9 "$1"; sleep 1; }; rm -rf "$2"';

/**
 * Runs the `{ command, args, env? }` that `prepare` gives for a new scratch directory. The result
 * has `directory`, `send(line)`, `until(check)` to wait for a truthy value, and `stop()`.
 */
export async function startServer(name, prepare) {
  const directory = mkdtempSync(join(tmpdir(), `firesteel-${name}-`));
  const { command, args, env } = await prepare(directory);
  const logPath = join(directory, 'server.log');
  const log = openSync(logPath, 'a');
  const server = spawn(command, args, {
    cwd: directory,
    env: { ...process.env, ...env },
    stdio: ['pipe', log, log],
  });
  closeSync(log);
  await once(server, 'spawn');
  const exited = once(server, 'exit');
  const janitor = spawn('sh', ['-c', JANITOR, 'janitor', String(server.pid), directory], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  const cleaned = once(janitor, 'exit');

  async function stop() {
    server.kill('SIGKILL');
    await exited;
    if (janitor.stdin.writable) janitor.stdin.end('ended\n');
    await cleaned;
  }

  async function until(check) {
    const deadline = Date.now() + PATIENCE_MS;
    let failure;
    while (server.exitCode === null && server.signalCode === null && Date.now() < deadline) {
      try {
        const value = await check();
        if (value) return value;
      } catch (error) {
        failure = error;
      }
      await sleep(200);
    }
    const printed = readFileSync(logPath, 'utf8').slice(-8000);
    await stop();
    throw new Error(`The ${name} peer did not get ready:\n${printed}`, { cause: failure });
  }

  return { directory, until, stop, send: (line) => server.stdin.write(`${line}\n`) };
}

/** Distinct loopback ports that were free a moment ago. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}
