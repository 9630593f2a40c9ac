type Write = NodeJS.WriteStream['write'];

const ERASE_DOWN = '\x1b[J';
/** With wrapping off, a row of wide characters still takes one row. */
const [WRAP_OFF, WRAP_ON] = ['\x1b[?7l', '\x1b[?7h'];
const NEWLINE = 10;

/**
 * Rows under the output of a terminal, which give way to whatever the process prints. The cursor
 * rests at their start, so erasing them never takes a line that another process printed.
 */
export class StatusArea {
  private shown = '';
  /** Whether the output ends in an unfinished line, such as a prompt, which rows would spoil. */
  private midLine = false;
  private readonly write: (text: string) => void;
  private readonly restorers: (() => void)[];

  /** `others` are further streams that lead to the same terminal. */
  constructor(
    private readonly terminal: NodeJS.WriteStream,
    others: readonly NodeJS.WriteStream[],
  ) {
    this.write = terminal.write.bind(terminal);
    this.restorers = [terminal, ...others].map((stream) => this.watch(stream));
  }

  /** A terminal that does not know its size reports 0. */
  get size(): { columns: number; rows: number } {
    return { columns: this.terminal.columns || 80, rows: this.terminal.rows || 24 };
  }

  show(rows: readonly string[]): void {
    if (rows.length === 0) return this.erase();
    const text = rows.join('\x1b[K\r\n');
    if (this.midLine || text === this.shown) return;
    const up = rows.length > 1 ? `\x1b[${rows.length - 1}A` : '';
    this.write(`\r${WRAP_OFF}${text}${ERASE_DOWN}${WRAP_ON}\r${up}`);
    this.shown = text;
  }

  erase(): void {
    if (this.shown) this.write(`\r${ERASE_DOWN}`);
    this.shown = '';
  }

  close(): void {
    this.erase();
    for (const restore of this.restorers) restore();
  }

  private watch(stream: NodeJS.WriteStream): () => void {
    const original = stream.write;
    const watching = (...args: Parameters<Write>): boolean => {
      const [chunk] = args;
      if (chunk?.length > 0) {
        this.erase();
        this.midLine = typeof chunk === 'string' ? !chunk.endsWith('\n') : chunk.at(-1) !== NEWLINE;
      }
      return original.apply(stream, args);
    };
    stream.write = watching as Write;
    // A wrapper that the program has put on top of this one stays.
    return () => void (stream.write === watching && (stream.write = original));
  }
}
