import { checkOptions } from '@firesteel/core';
import { badArgument } from '@firesteel/core/internal';
import type { Range } from './paging.js';

const DEFAULT_LIMIT = 100;
/** Answers are made on the driver's thread, so none may be large. */
const MOST_LIMIT = 1000;

/** A request's parameters. Reading one checks it, and `finish` refuses any that was not read. */
export class Query {
  private readonly known = new Set<string>();

  constructor(private readonly parameters: URLSearchParams) {}

  integer(name: string, least = 0, most = Number.MAX_SAFE_INTEGER): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? '' : ` from ${least} to ${most}`;
    throw badArgument(name, `a whole number${range}`, text);
  }

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const text = this.text(name);
    if (text === undefined || choices.includes(text as T)) return text as T | undefined;
    throw badArgument(name, `one of ${choices.join(', ')}`, text);
  }

  range(limit = DEFAULT_LIMIT): Range {
    return {
      offset: this.integer('offset') ?? 0,
      limit: this.integer('limit', 1, MOST_LIMIT) ?? limit,
    };
  }

  /** A link to the same page with some parameters changed or, by `undefined`, removed. */
  with(changes: Record<string, string | number | undefined>): string {
    const changed = new URLSearchParams(this.parameters);
    for (const [name, value] of Object.entries(changes)) {
      if (value === undefined) changed.delete(name);
      else changed.set(name, String(value));
    }
    return `?${changed}`;
  }

  finish(): void {
    checkOptions('This route', Object.fromEntries(this.parameters), [...this.known]);
  }

  private text(name: string): string | undefined {
    this.known.add(name);
    return this.parameters.get(name) ?? undefined;
  }
}
