import { FiresteelError } from '../../errors.js';
import { badArgument } from '../../options.js';
import type { IoContext } from '../formats.js';
import type { InputFile } from '../input-file.js';
import type { TextFile } from './text-file.js';

export interface BadRecordOptions {
  /** A record that cannot be parsed fails the job (the default), or is skipped with a warning. */
  onBadRecord?: 'error' | 'skip';
  /** Counts the skipped records. Pass an accumulator. */
  badRecords?: { add(count: number): unknown };
}

/** A split does not know its line numbers. They are worked out only for an error. */
export interface TextPlace {
  /** The lines that start at or before this byte precede line 1. It is -1 at a file's start. */
  readonly after: number;
  readonly line: number;
}

/** Reading more than this only to number a line would hold up the error for long. */
const MAX_COUNTED_BYTES = 256 * 1024 * 1024;

/** Does what the user asked with the records of one text file that a format cannot parse. */
export class BadRecords {
  static readonly optionNames: readonly string[] = ['onBadRecord', 'badRecords'];

  static checkOptions({ onBadRecord = 'error', badRecords }: BadRecordOptions): void {
    if (onBadRecord !== 'error' && onBadRecord !== 'skip') {
      throw badArgument('onBadRecord', "'error' or 'skip'", onBadRecord);
    }
    if (badRecords === undefined) return;
    if (typeof badRecords?.add !== 'function')
      throw badArgument('badRecords', 'an accumulator', badRecords);
    if (onBadRecord !== 'skip') {
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        "badRecords counts skipped records, so it needs { onBadRecord: 'skip' }.",
      );
    }
  }

  constructor(
    private readonly options: BadRecordOptions,
    private readonly file: InputFile,
    private readonly text: TextFile,
    private readonly context: IoContext,
  ) {}

  /** Counts the record as skipped, or rejects with its file and line. */
  async report(place: TextPlace, reason: string): Promise<void> {
    if (this.options.onBadRecord !== 'skip') {
      await this.fail(place, `${reason}. To skip bad records, pass { onBadRecord: 'skip' }`);
    }
    this.options.badRecords?.add(1);
    this.context.warn(`Skipped bad records in ${this.file.path}.`);
  }

  /** For a fault that cannot be skipped, because it hides where the next record starts. */
  async fail({ after, line }: TextPlace, reason: string): Promise<never> {
    // An earlier fault in the file, which its own split reports, may keep lines from being counted.
    const before = await this.linesUpTo(after).catch(() => undefined);
    const place = before === undefined ? `${line} after byte ${after}` : before + line;
    throw this.file.damaged(`line ${place}: ${reason}`);
  }

  private async linesUpTo(end: number): Promise<number | undefined> {
    if (end > MAX_COUNTED_BYTES) return undefined;
    let count = 0;
    if (end >= 0)
      for await (const lines of this.text.lines({ start: 0, end })) count += lines.length;
    return count;
  }
}
