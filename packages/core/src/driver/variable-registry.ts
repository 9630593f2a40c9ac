import type { Shipper } from '../closure/shipper.js';
import { FiresteelError } from '../errors.js';
import { badArgument } from '../options.js';
import { parentsFirst } from '../scheduler/lineage.js';
import { copyValue } from '../serialization/batch-codec.js';
import type { Engine } from './engine.js';
import {
  DriverAccumulator,
  DriverBroadcast,
  type Accumulator,
  type AccumulatorOperations,
  type Broadcast,
} from './shared-variables.js';

/** Makes one context's broadcasts and accumulators, and forgets them when the program does. */
export class SharedVariables {
  private readonly ids = { broadcast: 0, accumulator: 0 };
  private readonly accumulators = new Map<number, WeakRef<DriverAccumulator<unknown, unknown>>>();
  private readonly own = new WeakSet<object>();

  constructor(
    private readonly shipper: Shipper,
    private readonly engine: Engine,
  ) {}

  broadcast<T>(value: T): Broadcast<T> {
    const label = 'the value given to broadcast';
    const { parcel, handles } = this.shipper.ship(value, label);
    this.checkOwn(handles, label);
    const id = this.ids.broadcast++;
    this.engine.broadcasts.add(id, parcel);
    const release = releaser(this.engine, id);
    const broadcast = new DriverBroadcast(id, value, handles, release);
    this.engine.reaper.watch(broadcast, release.bind(undefined, true));
    this.own.add(broadcast);
    return broadcast;
  }

  accumulator<Total, Item>(
    initial: Total,
    operations: AccumulatorOperations<Total, Item> | undefined,
  ): Accumulator<Total, Item> {
    if (operations !== undefined && typeof operations?.add !== 'function') {
      throw badArgument(
        "An accumulator's operations",
        'an object with an add function',
        operations,
      );
    }
    if (!operations && typeof initial !== 'number' && typeof initial !== 'bigint') {
      throw badArgument('Without { add, merge }, an accumulator', 'a number or a bigint', initial);
    }
    const numericZero = typeof initial === 'bigint' ? 0n : 0;
    const zero = operations ? copyValue(initial, this.shipper.classes) : (numericZero as Total);
    const id = this.ids.accumulator++;
    const accumulator = new DriverAccumulator(id, initial, zero, operations);
    this.accumulators.set(id, new WeakRef(accumulator as DriverAccumulator<unknown, unknown>));
    this.engine.reaper.watch(accumulator, Map.prototype.delete.bind(this.accumulators, id));
    this.own.add(accumulator);
    return accumulator;
  }

  merge(totals: readonly [number, unknown][]): void {
    for (const [id, total] of totals) this.accumulators.get(id)?.deref()?.merge(total);
  }

  /** Another context's variable would be taken for ours with the same id. */
  checkOwn(handles: readonly object[], label: string): void {
    if (handles.every((handle) => this.own.has(handle))) return;
    throw new FiresteelError(
      'ERR_CANNOT_SHIP',
      `Cannot ship ${label}: it uses a broadcast or accumulator of another context.`,
    );
  }
}

/** Made out here so that the function holds on to neither the broadcast nor its value. */
function releaser(engine: Engine, id: number): (forGood: boolean) => void {
  return (forGood) => {
    if (forGood) engine.broadcasts.delete(id);
    engine.releaseBroadcast(id);
  };
}

/** The broadcasts among some handles and inside those broadcasts, the inner ones first. */
export function broadcastIdsOf(handles: readonly object[]): number[] {
  return parentsFirst(handles, (handle) =>
    handle instanceof DriverBroadcast ? handle.handles : [],
  )
    .filter((handle) => handle instanceof DriverBroadcast)
    .map(({ id }) => id);
}
