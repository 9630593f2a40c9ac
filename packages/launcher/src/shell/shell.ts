import { readFileSync } from 'node:fs';
import { createContext as createRealm, runInContext } from 'node:vm';
import * as core from '@firesteel/core';
import * as launcher from '../index.js';
import { complete } from './completion.js';
import { errorText } from './error-text.js';
import { Evaluator } from './evaluator.js';
import { COMMAND, InputReader } from './input-reader.js';

const HELP = `sc is the context, and all that 'firesteel' exports is defined. _ is the last result, and
_error the last error. await and import work, and a promise is awaited before it is shown.

  Tab           Complete a name
  Ctrl-C        Cancel running jobs, or drop the line
  .load <file>  Run a JavaScript file as if it were typed
  .exit         Leave, as does Ctrl-D`;

/** After Ctrl-C, how long the input has to fail by itself, and so to say what was cancelled. */
const PATIENCE_MS = 500;

const interrupted = (): Error => new core.FiresteelError('ERR_CANCELLED', 'Interrupted.');

/** Reads, evaluates and prints until the input ends, and then stops the context. */
export class Shell {
  private readonly evaluator: Evaluator;
  private readonly reader: InputReader;
  private readonly realm = createRealm();
  /** Stops waiting for the input that is running. */
  private abandon: (() => void) | undefined;

  constructor(private readonly sc: core.SparkContext) {
    this.evaluator = new Evaluator({ ...core, ...launcher, sc });
    this.reader = new InputReader(
      (line) => complete(line, this.evaluator.variables),
      () => this.interrupt(),
    );
  }

  async run(): Promise<void> {
    process.on('uncaughtException', (error) => this.report(error));
    // Nobody is reading any more, as after `| head`.
    for (const stream of [process.stdout, process.stderr])
      stream.on('error', () => process.exit(1));
    if (this.reader.interactive) this.welcome();
    for (let input; (input = await this.reader.read()) !== undefined;) {
      const [, command, file] = COMMAND.exec(input) ?? [];
      if (command === 'exit') break;
      try {
        if (command === 'help' || (command && !file)) console.log(HELP);
        else this.print(await this.evaluate(command ? readFileSync(file, 'utf8') : input));
      } catch (error) {
        this.report(error);
      }
    }
    this.reader.close();
    await Promise.all(this.contexts().map((context) => context.stop()));
  }

  private welcome(): void {
    process.on('SIGINT', () => this.interrupt());
    // Node restores the terminal at an exit, but not when a signal follows it.
    process.on('exit', () => this.reader.close());
    console.error(`Firesteel shell. sc is a context on ${this.sc.master}. Type .help for help.`);
  }

  private evaluate(source: string): Promise<[unknown]> {
    const start = (): Promise<[unknown]> => this.evaluator.evaluate(source);
    if (!this.reader.interactive) return start();
    return new Promise<[unknown]>((resolve, reject) => {
      this.abandon = () => reject(interrupted());
      this.interruptibly(start).then(resolve, reject);
    }).finally(() => (this.abandon = undefined));
  }

  /** Keys are not read while code runs, so Ctrl-C must be a signal if it is to break a busy loop. */
  private interruptibly<T>(work: () => Promise<T>): Promise<T> {
    const { isRaw } = process.stdin;
    this.realm.work = work;
    process.stdin.setRawMode(false);
    try {
      return runInContext('work()', this.realm, { breakOnSigint: true, displayErrors: false });
    } catch {
      // The work is async and so throws nothing itself.
      this.interrupt();
      throw interrupted();
    } finally {
      process.stdin.setRawMode(isRaw);
    }
  }

  private interrupt(): void {
    for (const context of this.contexts()) context.cancelAllJobs();
    this.reader.discard();
    if (this.abandon) setTimeout(this.abandon, PATIENCE_MS);
  }

  /** The shell's own, and any that a variable holds. */
  private contexts(): core.SparkContext[] {
    const values = [this.sc, ...Object.values(this.evaluator.variables)];
    return values.filter((value) => value instanceof core.SparkContext);
  }

  private print([value]: [unknown]): void {
    if (value === undefined) return;
    this.evaluator.remember('_', value);
    console.dir(value, { depth: 4, colors: process.stdout.hasColors?.(), customInspect: true });
  }

  /** Piped input carries on after an error, but the exit code tells of it. */
  private report(error: unknown): void {
    this.evaluator.remember('_error', error);
    const cancelled = error instanceof core.FiresteelError && error.code === 'ERR_CANCELLED';
    console.error(cancelled ? error.message : errorText(error));
    if (!this.reader.interactive) process.exitCode = 1;
  }
}
