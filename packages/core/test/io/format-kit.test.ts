import { PreciseDate } from '@firesteel/core';
import { fit, inferType, objectLiteral, ValueMaker } from '@firesteel/core/internal/formats';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const exact = new ValueMaker({});

test('a decimal goes to text and bytes and back unchanged', () => {
  const unscaled = fc.bigInt(-(10n ** 38n) + 1n, 10n ** 38n - 1n);
  fc.assert(
    fc.property(unscaled, fc.nat(38), (value, scale) => {
      const text = exact.decimal(value, scale);
      expect(fit.decimal(text, 38, scale)).toBe(value);
      expect(exact.decimal(fit.decimalBytes(value), scale)).toBe(text);
      expect(exact.decimal(fit.decimalBytes(value, 16), scale)).toBe(text);
    }),
  );
});

test('a decimal is never rounded', () => {
  expect([1.5, '1.500', 1n, '15e-1', -0].map((v) => fit.decimal(v, 3, 2))).toEqual([
    150n,
    150n,
    100n,
    150n,
    0n,
  ]);
  for (const value of [1.005, '10', 1e-7, NaN, '', '.', '1,5']) {
    expect(() => fit.decimal(value, 3, 2)).toThrow(/decimal/);
  }
  const numbers = new ValueMaker({ decimals: 'number' });
  expect(numbers.decimal(15n * 10n ** 17n, 18)).toBe(1.5);
  expect(() => numbers.decimal(10n ** 18n + 1n, 18)).toThrow(/would round/);
});

test('every 64-bit timestamp is read and written back exactly, as a Date or as text', () => {
  const text = new ValueMaker({ timestamps: 'string' });
  const counts = fc.oneof(
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    fc.bigInt(-(2n ** 53n), 2n ** 53n),
  );
  fc.assert(
    fc.property(counts, fc.constantFrom('millis', 'micros', 'nanos'), (count, unit) => {
      const value = exact.timestamp(count, unit);
      expect(fit.timestamp(value, unit)).toBe(count);
      expect(fit.timestamp(text.timestamp(count, unit), unit)).toBe(count);
      if (value instanceof Date) expect(value.toISOString()).toBe(text.timestamp(count, unit));
    }),
  );
  fc.assert(
    fc.property(
      fc.integer(),
      (days) => fit.date(exact.date(days)) === days && fit.date(text.date(days)) === days,
    ),
  );
});

test('a timestamp beyond Date is text, with a warning', () => {
  const warnings = [];
  const values = new ValueMaker({}, { warn: (message) => warnings.push(message) });
  const far = values.timestamp(9089380393200000000n, 'micros');
  expect(far).toBe('+290000-12-30T23:00:00.000Z');
  expect(warnings).toHaveLength(1);
  expect(inferType([new Date(0), far])).toBe('timestamp-micros');
});

test('values that would change are refused', () => {
  expect(() => fit.timestamp(new PreciseDate(0, 1000), 'millis')).toThrow(/digits below/);
  expect(() => fit.timestamp('2023-02-31', 'millis')).toThrow(/not a valid Date/);
  expect(() => fit.timestamp(new Date('2300-01-01'), 'nanos')).toThrow(/too far/);
  expect(() => fit.date(new Date(1))).toThrow(/midnight/);
  expect(() => fit.long(2 ** 53)).toThrow(/64-bit/);
  expect(() => fit.double(2n ** 53n + 1n)).toThrow(/double/);
  expect(() => fit.float(16777217)).toThrow(/would round/);
  expect(fit.float(0.1)).toBe(Math.fround(0.1));
  expect(() => fit.string('\ud800')).toThrow(/surrogate/);
  expect(() => fit.fields(new Set([1]), new Map())).toThrow(/named fields/);
});

test('inference looks at every record, and names a field of two types', () => {
  expect(
    inferType([
      { a: null, b: [] },
      { a: 1n, b: [new Map([[1, new PreciseDate(0, 1)]])], c: null },
    ]),
  ).toEqual({
    struct: { a: 'int64', b: { list: { map: ['double', 'timestamp-nanos'] } }, c: 'string' },
  });
  expect(() => inferType([{ a: { b: 1 } }, { a: { b: 'x' } }])).toThrow(`"a.b" holds 'x'`);
  const cycle = {};
  Object.assign(cycle, { left: cycle, right: cycle });
  expect(() => inferType([cycle])).toThrow(/nested more than/);
});

test('any text is safe as a name in generated code', () => {
  const name = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('__proto__', '"});throw 1;//', '\u2028'),
  );
  fc.assert(
    fc.property(fc.uniqueArray(name), (names) => {
      const made = new Function(`return ${objectLiteral(names, String)}`)();
      expect(Object.entries(made)).toEqual(
        Object.entries(Object.fromEntries(names.map((key, i) => [key, i]))),
      );
    }),
  );
  expect(() => objectLiteral(['a', 'a'], String)).toThrow(/Two fields/);
});
