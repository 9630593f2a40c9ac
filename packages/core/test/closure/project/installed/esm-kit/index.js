// A package for the closure tests. A copy of `shout` would be refused, for its WeakMap.
import * as units from './lib/units.js';

const seen = new WeakMap();

export { units };
export const NOTHING = {};
export const isNothing = (value) => value === NOTHING;
export const shout = (text) => (seen.has(units) ? text : text.toUpperCase());
export default {
  tools: { shout, whisper: (text) => (seen.has(units) ? text : text.toLowerCase()) },
};

export class Vector {
  constructor(x, y) {
    Object.assign(this, { x, y });
  }
  length() {
    return Math.hypot(this.x, this.y);
  }
}

export const unit = () => new Vector(0, 1);

export class Vault {
  #secret = 1;
  open() {
    return this.#secret;
  }
}

export class Locker {
  constructor() {
    seen.set(this, 1);
  }
}

/** An input format that does not use `portable`. */
export const countTo = (last) => ({
  splits: () => [last],
  *read(split) {
    yield Array.from({ length: split }, (_, index) => shout(`n${index + 1}`));
  },
});

let nextTicket = 0;
export const ticketMachine = () => () => nextTicket++;

class Token {}
export const token = () => new Token();
export const isToken = (value) => value instanceof Token;
