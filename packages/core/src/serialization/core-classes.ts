import { FiresteelError } from '../errors.js';
import { PreciseDate } from '../precise-date.js';
import type { ClassTable } from './class-table.js';

interface Class {
  readonly prototype: object;
}

/** No class name holds a colon, so these ids never meet a user's. */
const PREFIX = 'firesteel:';

const ids = new Map<object, string>();
const prototypes = new Map<string, object>();

/**
 * Makes one of core's own classes known with every ClassTable. Call it beside the class, in a
 * module that executors load too. The name is stored in object files, so it is for good.
 *
 * A subclass of Map travels as its entries alone and is rebuilt by `new` and `set`, so it may have
 * private state. Any other class travels as its own properties, like a user's.
 */
export function registerCoreClass(name: string, type: Class): void {
  ids.set(type.prototype, PREFIX + name);
  prototypes.set(PREFIX + name, type.prototype);
}

registerCoreClass('FiresteelError', FiresteelError);
registerCoreClass('PreciseDate', PreciseDate);

export function isRebuiltMap(prototype: object | null): boolean {
  return prototype instanceof Map && ids.has(prototype);
}

export function classId(prototype: object, classes: ClassTable): string | undefined {
  return ids.get(prototype) ?? classes.idOf(prototype);
}

export function classPrototype(id: string, classes: ClassTable): object | undefined {
  return prototypes.get(id) ?? classes.prototypeOf(id);
}
