import { PreciseDate } from '@firesteel/core';

/** The values that Firesteel should give for what oracle.py printed. */
export function revive(tagged) {
  if (Array.isArray(tagged)) return tagged.map(revive);
  if (typeof tagged !== 'object' || tagged === null) return tagged;
  if ('record' in tagged) return Object.fromEntries(revive(tagged.record));
  if ('map' in tagged) return new Map(revive(tagged.map));
  if ('long' in tagged) return BigInt(tagged.long);
  if ('double' in tagged) return Number(tagged.double);
  if ('bytes' in tagged) return Buffer.from(tagged.bytes, 'hex');
  const nanos = BigInt(tagged.instant);
  const rest = ((nanos % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const millis = Number((nanos - rest) / 1_000_000n);
  return rest === 0n ? new Date(millis) : new PreciseDate(millis, Number(rest));
}
