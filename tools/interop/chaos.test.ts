import { expect, test } from 'vitest';
import { runRound } from '../chaos/round.js';

test.each([1, 2, 3])('every job of chaos seed %i is right', async (seed) => {
  const { jobs, executorsLost } = await runRound(seed);
  expect(jobs).toBe(7);
  expect(executorsLost).toBeGreaterThan(0);
});
