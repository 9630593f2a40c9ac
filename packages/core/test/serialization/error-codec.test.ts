import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FiresteelError } from '../../src/errors.js';
import { NO_CLASSES } from '../../src/serialization/class-table.js';
import { decodeError, encodeError } from '../../src/serialization/error-codec.js';

class HttpError extends RangeError {
  status = 503;
}
HttpError.prototype.name = 'HttpError';
const knowing = { idOf: () => 'HttpError', prototypeOf: () => HttpError.prototype };
const send = (thrown, from = NO_CLASSES, to = from) => decodeError(encodeError(thrown, from), to);

test('an error keeps its class, stack, properties and causes', () => {
  const error = new FiresteelError('ERR_LIMIT', 'outer', { cause: new HttpError('inner') });
  const copy = send(error, knowing);
  expect(copy).toBeInstanceOf(FiresteelError);
  expect([copy.code, copy.stack, Object.keys(copy)]).toEqual([
    'ERR_LIMIT',
    error.stack,
    Object.keys(error),
  ]);
  expect(copy.cause).toBeInstanceOf(HttpError);
  expect({ ...copy.cause }).toEqual({ status: 503 });
});

test.each([NO_CLASSES, knowing])('without its class it keeps its name (%#)', (from) => {
  const copy = send(new HttpError('busy'), from, NO_CLASSES);
  expect(copy).toBeInstanceOf(RangeError);
  expect([String(copy), copy.status]).toEqual(['HttpError: busy', 503]);
});

test("Node's errors keep their codes", () => {
  expect.assertions(3);
  for (const fail of [
    () => readFileSync('/no/such/file'),
    () => readFileSync({}),
    () => AbortSignal.abort().throwIfAborted(),
  ]) {
    try {
      fail();
    } catch (error) {
      expect(send(error)).toMatchObject({
        name: error.name,
        message: error.message,
        code: error.code,
      });
    }
  }
});

test('what cannot travel is described, and the rest is kept', () => {
  const error = Object.assign(new AggregateError([new HttpError('first')], 'all'), {
    retry() {},
    id: 5n,
  });
  error.cause = error;
  Object.defineProperty(error, 'trap', { get: () => JSON.parse('{') });
  const copy = send(error);
  expect([copy.retry, copy.id, copy.errors[0].message]).toEqual(['[Function: retry]', 5n, 'first']);
  expect(copy.cause).toBe(copy);
});

test('anything may be thrown', () => {
  for (const value of [undefined, null, 'text', 0, { code: 1 }]) expect(send(value)).toEqual(value);
  expect(send(Symbol('s'))).toBe('Symbol(s)');
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  expect(send(proxy)).toMatch(/Revoked|cannot be shown/);
  let chain = new Error('root');
  for (let i = 0; i < 10_000; i++) chain = new Error(`link ${i}`, { cause: chain });
  expect(send(chain).cause.message).toBe('link 9998');
});
