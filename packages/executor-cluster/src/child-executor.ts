import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join, resolve } from 'node:path';
import type { ExecutorLaunch } from './manager.js';

/** How much of a process's standard error explains its end. */
const LAST_WORDS = 600;
/** A task's own child process may hold the pipe open after the executor has gone. */
const PIPE_WAIT_MS = 100;

/** One exit listener serves all, since Node warns when there are more than ten. */
const live = new Set<ChildExecutor>();
const endAll = (): void => live.forEach((child) => child.abandon());

/**
 * An executor process on this machine. However it ends, its scratch directory and its own children
 * go with it. It does not keep this process alive, and does not outlive its normal exit.
 */
export class ChildExecutor {
  /** Why it ended, as a clause. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcess;
  private readonly directory: string;
  private exited = false;

  constructor(launch: ExecutorLaunch, localDir: string, extraEnv: NodeJS.ProcessEnv = {}) {
    const name = `firesteel-${randomBytes(6).toString('hex')}`;
    this.directory = join(resolve(localDir), name);
    const child = (this.child = spawn(process.execPath, launch.command.slice(1), {
      env: {
        ...process.env,
        FIRESTEEL_SECRET: undefined,
        ...launch.env,
        ...launch.secretEnv,
        ...extraEnv,
        FIRESTEEL_LOCAL_DIR: resolve(localDir),
        FIRESTEEL_SCRATCH_NAME: name,
      },
      stdio: ['ignore', 'inherit', 'pipe'],
      // A group of its own: Ctrl-C is the driver's to handle, and one signal ends all that it started.
      detached: true,
      windowsHide: true,
    }));
    child.unref();
    let lastWords = '';
    (child.stderr as Socket | undefined)?.unref().on('data', (bytes: Buffer) => {
      lastWords = (lastWords + String(bytes)).slice(-LAST_WORDS);
      process.stderr.write(bytes);
    });
    if (live.add(this).size === 1) process.on('exit', endAll);
    this.ended = new Promise((settle) => {
      const end = (reason: string): void => {
        this.abandon();
        settle(lastWords.trim() ? `${reason}: ${lastWords.trim()}` : reason);
      };
      child.on('error', (error) => end(`its process could not start (${error.message})`));
      child.on('exit', (code, signal) => {
        this.kill();
        this.exited = true;
        const reason = `its process ${signal ? `was ended by ${signal}` : `exited with code ${code}`}`;
        const timer = setTimeout(() => end(reason), PIPE_WAIT_MS);
        child.on('close', () => (clearTimeout(timer), end(reason)));
      });
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  /** An executor keeps nothing worth a gentle end, and a paused one would not hear of it. */
  kill(): void {
    const { pid } = this.child;
    if (this.exited || pid === undefined) return;
    try {
      process.kill(-pid, 'SIGKILL');
    } catch {
      // The group is empty, or this is Windows, which has none.
      this.child.kill('SIGKILL');
    }
  }

  async stop(): Promise<void> {
    this.child.ref();
    this.kill();
    await this.ended;
  }

  /** Ends it without waiting. */
  abandon(): void {
    if (!live.delete(this)) return;
    if (live.size === 0) process.off('exit', endAll);
    this.kill();
    try {
      rmSync(this.directory, { recursive: true, force: true, maxRetries: 5, retryDelay: 10 });
    } catch {
      // It could not be made in the first place, which is the failure that gets reported.
    }
  }
}
