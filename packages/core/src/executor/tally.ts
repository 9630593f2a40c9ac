import { preview } from '../options.js';
import { copyValue, encodeBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import type { AccumulatorUpdate } from './messages.js';

/** What travels with an accumulator's handle. Without `operations`, it sums numbers or bigints. */
export interface AccumulatorData {
  readonly zero: unknown;
  readonly operations?: { add(total: unknown, item: unknown): unknown; readonly merge?: unknown };
}

/** What the functions of one RDD add to accumulators while one partition is computed. */
export class Tally {
  complete = false;
  private readonly totals = new Map<number, { value: unknown }>();

  constructor(
    private readonly key: string,
    private readonly classes: ClassTable,
  ) {}

  total(id: number, zero: unknown): { value: unknown } {
    let total = this.totals.get(id);
    if (!total) this.totals.set(id, (total = { value: copyValue(zero, this.classes) }));
    return total;
  }

  toUpdate(): AccumulatorUpdate {
    const pairs = [...this.totals].map(([id, { value }]) => [id, value]);
    return { key: this.key, complete: this.complete, totals: encodeBatch(pairs, this.classes) };
  }
}

/** An accumulator as a task sees it. */
export function taskAccumulator(id: number, data: AccumulatorData, tally: () => Tally): object {
  const operations: AccumulatorData['operations'] = data.operations ?? { add: addNumbers };
  const addsTotals = !operations.merge && typeof data.zero === 'object' && data.zero !== null;
  return {
    add(item: unknown): void {
      if (addsTotals) checkIsTotal(item, data.zero as object);
      const total = tally().total(id, data.zero);
      total.value = operations.add(total.value, item);
    },
    get value(): never {
      throw new Error('A task can only add to an accumulator. Read its value on the driver.');
    },
  };
}

/** Without `merge`, `add` joins the tasks' totals too, and would take each for one more item. */
function checkIsTotal(item: unknown, zero: object): void {
  const { toString } = Object.prototype;
  if (toString.call(item) === toString.call(zero)) return;
  throw new TypeError(
    `This accumulator was given ${preview(item)}, which is not of its total's type. ` +
      'Give it a merge function too, which joins two totals: sc.accumulator(zero, { add, merge }).',
  );
}

export function addNumbers(total: unknown, item: unknown): unknown {
  if (typeof item === typeof total) return (total as number) + (item as number);
  throw new TypeError(`This accumulator adds ${typeof total}s, but was given a ${typeof item}.`);
}
