import { createInterface, type Interface } from 'node:readline';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { History, HISTORY_SIZE } from './history.js';
import { isIncomplete } from './syntax.js';

const PROMPT = 'firesteel> ';
const CONTINUATION = '       ... ';

export const COMMAND = /^\s*\.(exit|help|load)(?:\s+([^\s(].*?))?\s*$/;
/** How a line starts that carries on a statement which looked finished. */
const CARRIES_ON = /^\s*(?:\.\D|[?:]|&&|\|\||(?:else|catch|finally)\b)/;
const BLANK = /^\s*(?:\/\/.*)?$/;

/** Gathers lines into whole inputs. Lines that come while one runs wait their turn. */
export class InputReader {
  readonly interactive = Boolean(process.stdin.isTTY);
  private readonly readline: Interface;
  private readonly waiting: string[] = [];
  private lines: string[] = [];
  private closed = false;
  private wake: (() => void) | undefined;

  constructor(completer: (line: string) => [string[], string], onInterrupt: () => void) {
    const history = this.interactive ? new History() : undefined;
    // With the results going to a file, the typing still has to be seen.
    const output = process.stdout.isTTY ? process.stdout : process.stderr;
    this.readline = createInterface({
      input: process.stdin,
      crlfDelay: Infinity,
      ...(history && { output, completer, history: history.load(), historySize: HISTORY_SIZE }),
    });
    this.readline.on('SIGINT', onInterrupt);
    this.readline.on('line', (line) => {
      // When the terminal closes, readline hands over what was typed, though Enter never came.
      if (this.interactive && process.stdin.readableEnded) return;
      history?.add(line);
      this.waiting.push(line);
      this.wake?.();
    });
    this.readline.on('close', () => {
      if (this.interactive && this.wake) output.write('\n');
      this.closed = true;
      this.wake?.();
    });
  }

  /** The next input, or undefined at the end. An unfinished last one is given as it is. */
  async read(): Promise<string | undefined> {
    while (await this.hasLine()) {
      const line = this.waiting.shift()!;
      if (this.lines.length === 0 && COMMAND.test(line)) return line;
      this.lines.push(line);
      // The rest of a paste is still being split into lines.
      if (this.waiting.length === 0) await nextTurn();
      if (!this.nextCarriesOn() && !isIncomplete(this.lines.join('\n'))) break;
    }
    return this.lines.length > 0 ? this.lines.splice(0).join('\n') : undefined;
  }

  /** Forgets what has been typed and not run. At the prompt, it starts a new one. */
  discard(): void {
    this.waiting.length = 0;
    if (this.closed) return;
    const { line, terminal } = this.readline;
    const wasEmpty = !line && this.lines.length === 0;
    this.lines = [];
    if (line && terminal) {
      this.readline.write('', { ctrl: true, name: 'e' });
      this.readline.write('', { ctrl: true, name: 'u' });
    }
    if (!this.wake) return;
    console.error(wasEmpty ? '\nTo leave, press Ctrl-D or type .exit' : '');
    this.prompt();
  }

  close(): void {
    this.readline.close();
  }

  private nextCarriesOn(): boolean {
    const next = this.waiting.find((line) => !BLANK.test(line)) ?? '';
    return CARRIES_ON.test(next) && !COMMAND.test(next);
  }

  private async hasLine(): Promise<boolean> {
    if (this.waiting.length === 0 && !this.closed) {
      if (this.interactive) this.prompt();
      await new Promise<void>((resolve) => (this.wake = resolve));
      this.wake = undefined;
      this.readline.setPrompt('');
    }
    return this.waiting.length > 0;
  }

  private prompt(): void {
    this.readline.setPrompt(this.lines.length > 0 ? CONTINUATION : PROMPT);
    this.readline.prompt(true);
  }
}
