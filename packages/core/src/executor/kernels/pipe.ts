import { spawn } from 'node:child_process';
import type { Writable } from 'node:stream';
import type { Batches } from '../../batches.js';
import { FiresteelError } from '../../errors.js';
import { encodeLines } from '../../io/text-output.js';
import { decodeText } from '../../io/text/decode.js';
import { lineRules, splitLines } from '../../io/text/lines.js';
import { preview } from '../../options.js';
import type { KernelContext } from '../kernel.js';

export interface PipeCommand {
  readonly argv: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string | undefined;
  readonly checkCode: boolean;
  readonly encoding: string;
  readonly replaceInvalid: boolean;
}

/** How much of the end of a command's standard error its failure quotes. */
const QUOTED_BYTES = 2000;

/** Runs a command on a partition. However the partition ends, the process does not outlive it. */
export async function* through(
  { task, inputs }: KernelContext,
  { argv, env, cwd, checkCode, encoding, replaceInvalid }: PipeCommand,
): Batches<string> {
  const [program, ...args] = argv.map(
    (word) => (word.startsWith('./') && task.services.files.find(word.slice(2))) || word,
  );
  const failure = (what: string, cause?: unknown): Error =>
    new FiresteelError('ERR_JOB_FAILED', `The command ${preview(argv)} ${what}`, { cause });

  task.signal.throwIfAborted();
  const child = spawn(program, args, { env: { ...process.env, ...env }, cwd });
  const { link } = task.services;
  if (child.pid !== undefined) {
    const news = { type: 'child-process', pid: child.pid, parentPid: process.pid } as const;
    link.toDriver({ ...news, running: true });
    child.on('exit', () => link.toDriver({ ...news, running: false }));
  }
  let fault: { error: unknown } | undefined;
  const stop = (): void => {
    child.kill('SIGKILL');
    // Its own children may hold the other ends.
    for (const stream of child.stdio) stream?.destroy();
  };
  const fail = (error: unknown): void => {
    fault ??= { error };
    stop();
  };
  const closed = new Promise((resolve) => child.on('close', resolve));
  child.on('error', (error) => {
    const advice = 'It is run without a shell, so pass one for shell syntax: ["sh", "-c", "…"].';
    const place = cwd === undefined ? '' : ` in ${cwd}`;
    fail(failure(`could not be started${place} (${error.message}). ${advice}`, error));
  });
  let complaints = Buffer.alloc(0);
  child.stderr.on('data', (bytes: Buffer) => {
    link.toDriver({ type: 'output', stream: 'stderr', bytes });
    complaints = Buffer.concat([complaints, bytes]).subarray(-QUOTED_BYTES);
  });
  const cancel = (): void => fail(task.signal.reason);
  task.signal.addEventListener('abort', cancel);
  task.onEnd(stop);

  const lines = encodeLines(inputs[0].batches(), (message) => task.warn(message));
  const feeding = feed(child.stdin, lines).catch(fail);
  try {
    yield* splitLines(decodeText(child.stdout, 0, encoding, replaceInvalid), lineRules({}));
    await closed;
  } catch (error) {
    fail(failure(`gave output that cannot be read: ${(error as Error).message}.`, error));
  } finally {
    stop();
    await feeding;
    task.signal.removeEventListener('abort', cancel);
  }
  if (fault) throw fault.error;
  const { exitCode, signalCode } = child;
  if (exitCode === 0 || (exitCode !== null && !checkCode)) return;
  const ending = signalCode ? `was ended by ${signalCode}` : `exited with status ${exitCode}`;
  const said = complaints.toString().trim();
  throw failure(`${ending}${said ? `: ${said}` : '.'}`);
}

/** Writes no faster than the command reads. It may stop reading, as `head` does: that is no error. */
async function feed(input: Writable, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  input.on('error', () => {});
  for await (const chunk of chunks) {
    if (await new Promise((resolve) => input.write(chunk, resolve))) return;
  }
  input.end();
}
