/** Executors that live long must not keep the code of every job. */
const MAX_KEPT = 256;

/** Numbers the copies, for V8 would share what it has learnt between two with the same text. */
let made = 0;

/**
 * Copies of generated code, one for each set of user functions that it calls. V8 inlines a call only
 * where it has met a single function. Functions are told apart by their text, so later tasks, and
 * the later rounds of an iterative job, find their copy warm.
 */
export class Specializations<Code> {
  private readonly copies = new Map<string, Code>();

  /** `outside` has what the code may name besides globals. */
  constructor(private readonly outside: Record<string, unknown> = {}) {}

  /** `expression` must hold no text from users. Only the functions among `args` count. */
  get(expression: string, args: readonly unknown[]): Code {
    const key = [expression, ...args.map(textOf)].join('\0');
    let copy = this.copies.get(key);
    if (!copy) {
      if (this.copies.size === MAX_KEPT) this.copies.clear();
      const source = `'use strict'; return ${expression}; // ${made++}`;
      copy = new Function(...Object.keys(this.outside), source)(...Object.values(this.outside));
      this.copies.set(key, copy!);
    }
    return copy!;
  }
}

const textOf = (arg: unknown): string =>
  typeof arg === 'function' ? Function.prototype.toString.call(arg) : '';
