/**
 * An object with a method under this key travels as the handle that the method returns. The method
 * may instead throw an error that says why the object must stay on the driver, and what to do.
 */
export const SHIP: unique symbol = Symbol.for('firesteel.ship');

/** Stands for something that the engine keeps on both sides, such as a broadcast. */
export interface Handle {
  readonly kind: string;
  readonly id: number;
  readonly data?: unknown;
}

/** A value with all that it uses. Only the same release of Firesteel can open it. */
export type Parcel = Uint8Array;
