import { deepStrictEqual } from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

/**
 * A cluster manager whose processes can be made to suffer. It signals only its own children. It
 * never ends one for the driver, as if it could not reach it: each must find out and exit by itself.
 */
export class Victims {
  name = 'chaos';
  #application;
  #directory;
  #processes = new Map();

  constructor(directory, { sharesDisk }) {
    this.#directory = directory;
    this.sharesDisk = sharesDisk;
  }

  start(application) {
    this.#application = application;
  }

  launch({ id, command, env, secretEnv }) {
    const scratch = join(this.#directory, `executor-${id}`);
    mkdirSync(scratch);
    const child = spawn(process.execPath, command.slice(1), {
      env: { ...process.env, ...env, ...secretEnv, FIRESTEEL_LOCAL_DIR: scratch },
      stdio: ['ignore', 'inherit', 'pipe'],
    });
    let said = '';
    child.stderr.on('data', (text) => (said += text));
    const ended = once(child, 'close').then(([code, signal]) =>
      this.#application.ended(id, { reason: `it ended with ${signal ?? code}. ${said}` }),
    );
    this.#processes.set(id, { child, scratch, ended });
  }

  /** The driver has given it up. If it is paused, it now wakes, and must do no harm. */
  kill(id) {
    setTimeout(() => this.signal(id, 'SIGCONT'), 100 * (Number(id) % 4));
  }

  async stop() {
    for (const id of this.#processes.keys()) this.signal(id, 'SIGCONT');
  }

  /** False if the process has ended. */
  signal(id, signal) {
    return this.#processes.get(id).child.kill(signal);
  }

  /** Waits for every process to exit. All but those that were killed must have cleaned up. */
  async checkAllGone() {
    for (const { child, scratch, ended } of this.#processes.values()) {
      await ended;
      if (child.signalCode !== 'SIGKILL') deepStrictEqual(readdirSync(scratch), []);
    }
  }

  /** For a run that has failed already. */
  killAll() {
    for (const id of this.#processes.keys()) this.signal(id, 'SIGKILL');
  }
}
