import { SHIP, type Handle } from '../closure/parcel.js';
import { destroyed } from '../executor/broadcast-cache.js';
import { addNumbers, type AccumulatorData } from '../executor/tally.js';

/** A value that each executor receives once, and that all its tasks share. Do not change it. */
export interface Broadcast<T> {
  readonly id: number;
  readonly value: T;
  /** Frees the executors' copies. A later job sends it again. */
  unpersist(): void;
  /** Frees it everywhere. Using it afterwards is an error. */
  destroy(): void;
}

/** A total that tasks add to and the driver reads. */
export interface Accumulator<Total, Item = Total> {
  add(item: Item): void;
  /** On the driver alone. An action's additions arrive when it ends. */
  value: Total;
}

/** How a custom accumulator adds. Both functions may change and return their first argument. */
export interface AccumulatorOperations<Total, Item = Total> {
  add(total: Total, item: Item): Total;
  /** Joins two totals. Without it `add` is used, so items must then be totals. */
  merge?(a: Total, b: Total): Total;
}

export class DriverBroadcast<T> implements Broadcast<T> {
  private held: { value: T } | undefined;

  constructor(
    readonly id: number,
    value: T,
    /** The shared variables inside the value. */
    readonly handles: readonly object[],
    private readonly release: (forGood: boolean) => void,
  ) {
    this.held = { value };
  }

  get value(): T {
    if (!this.held) throw destroyed(this.id);
    return this.held.value;
  }

  unpersist(): void {
    this.release(false);
  }

  destroy(): void {
    this.held = undefined;
    this.release(true);
  }

  [SHIP](): Handle {
    if (!this.held) throw destroyed(this.id);
    return { kind: 'broadcast', id: this.id };
  }
}

export class DriverAccumulator<Total, Item> implements Accumulator<Total, Item> {
  constructor(
    readonly id: number,
    public value: Total,
    private readonly zero: Total,
    private readonly operations: AccumulatorOperations<Total, Item> | undefined,
  ) {}

  add(item: Item): void {
    const { operations, value } = this;
    this.value = operations ? operations.add(value, item) : (addNumbers(value, item) as Total);
  }

  merge(total: Total): void {
    if (this.operations?.merge) this.value = this.operations.merge(this.value, total);
    else this.add(total as unknown as Item);
  }

  [SHIP](): Handle {
    const data = { zero: this.zero, operations: this.operations } as AccumulatorData;
    return { kind: 'accumulator', id: this.id, data };
  }
}
