import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { copyValue } from '../../src/serialization/batch-codec.js';
import { NO_CLASSES } from '../../src/serialization/class-table.js';
import { estimateSize } from '../../src/serialization/size-estimate.js';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
function memoryInUse() {
  collect();
  return process.memoryUsage().heapUsed;
}

test.each([
  ['pairs', (i) => [`word number ${i}`, i]],
  ['objects', (i) => ({ id: i, score: i / 3, name: `user ${i}`, seen: new Date(i) })],
  ['vectors', (i) => Array.from({ length: 10 }, (_, j) => i + j + 0.5)],
  ['maps', (i) => new Map([[i, `value ${i}`]])],
])('the estimate for %s is near the heap that they take', (_, make) => {
  const source = Array.from({ length: 50_000 }, (_, i) => make(i));
  const before = memoryInUse();
  const values = copyValue(source, NO_CLASSES);
  const ratio = (memoryInUse() - before) / estimateSize(values);
  expect(values.length).toBe(source.length);
  expect(ratio).toBeGreaterThan(0.6);
  expect(ratio).toBeLessThan(1.5);
});

test('what is shared counts once, and cycles end', () => {
  const shared = { bytes: new Uint8Array(1_000_000), self: {} };
  shared.self = shared;
  const size = estimateSize(Array.from({ length: 10_000 }, (_, i) => [i, shared]));
  expect(size).toBeGreaterThan(1_000_000);
  expect(size).toBeLessThan(2_000_000);
});
