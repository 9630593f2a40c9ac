import { createHash } from 'node:crypto';

/** Choices that depend only on the seed and on how many came before. */
export function randomFrom(seed) {
  let count = 0;
  const below = (limit) =>
    createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32BE() % limit;
  return {
    below,
    between: (least, most) => least + below(most - least + 1),
    pick: (items) => items[below(items.length)],
  };
}
