import { preview } from './options.js';

export function asPair(record: unknown): [unknown, unknown] {
  if (!Array.isArray(record) || record.length !== 2) refuseNonPair(record);
  return record as [unknown, unknown];
}

export function refuseNonPair(record: unknown): never {
  throw new TypeError(
    `This operator needs [key, value] pairs, but met ${preview(record)}. Make pairs with map or keyBy.`,
  );
}
