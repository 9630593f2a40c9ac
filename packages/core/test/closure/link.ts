import { Receiver } from '../../src/closure/receiver.js';
import { Shipper } from '../../src/closure/shipper.js';

/** A driver's shipper joined to one executor's receiver. */
export function link(options = {}) {
  const warnings = [];
  const shipper = new Shipper({ warn: (message) => warnings.push(message) });
  const receiver = new Receiver({ revive: (handle) => handle, ...options });
  let learned = 0;
  const sync = () => {
    const next = shipper.definitions.slice(learned);
    learned += next.length;
    return receiver.learn(next);
  };
  const load = async (value) => {
    const { parcel } = shipper.ship(value, 'the test value');
    await sync();
    return receiver.load(parcel);
  };
  const copy = async (value) => (await load(value))();
  const refusal = (value) => {
    try {
      shipper.ship(value, 'the test value');
    } catch (error) {
      if (error.code === 'ERR_CANNOT_SHIP') return error.message;
      throw error;
    }
    throw new Error('The value was shipped.');
  };
  return { shipper, receiver, warnings, sync, load, copy, refusal };
}
