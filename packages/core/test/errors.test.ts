import { expect, test } from 'vitest';
import { FiresteelError } from '../src/errors.js';

test('instanceof FiresteelError holds across two copies of the class', async () => {
  const { FiresteelError: Twin } = await import('../src/errors.js?twin');
  class Special extends FiresteelError {}
  expect(Twin).not.toBe(FiresteelError);
  expect(new Twin('ERR_LIMIT', 'x') instanceof FiresteelError).toBe(true);
  expect(new Special('ERR_LIMIT', 'x') instanceof Special).toBe(true);
  expect(new FiresteelError('ERR_LIMIT', 'x') instanceof Special).toBe(false);
  for (const other of [new Error('x'), null, 'x']) {
    expect(other instanceof FiresteelError).toBe(false);
  }
});
