import fc from 'fast-check';

const codeUnit = fc.oneof(
  fc.constantFrom(0, 1, 0x61, 0x62, 0x7e, 0x7f, 0x80, 0xff, 0x100, 0x7eff, 0x7f00, 0xd800, 0xffff),
  fc.integer({ min: 0, max: 0xffff }),
);

export const oddString = fc.oneof(
  fc.string({ unit: fc.constantFrom('a', 'b', '\0') }),
  fc.array(codeUnit).map((codes) => String.fromCharCode(...codes)),
  fc.string({ maxLength: 2 }).map((end) => 'a long prefix that many keys share/' + end),
);

export const oddNumber = fc.oneof(
  fc.integer({ min: -3, max: 3 }),
  fc.integer(),
  fc.double(),
  fc.constantFrom(NaN, -0, 0, Infinity, -Infinity, 2 ** 31, -(2 ** 31), 2 ** 53, 2 ** 64),
);

export const oddBigint = fc.oneof(
  fc.bigInt(-3n, 3n),
  fc
    .tuple(fc.constantFrom(2n ** 53n, 2n ** 64n, -(2n ** 64n), 2n ** 1100n), fc.bigInt(-2n, 2n))
    .map(([base, step]) => base + step),
);

export const { oddKey } = fc.letrec((tie) => ({
  oddKey: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(
      oddString,
      oddNumber,
      oddBigint,
      fc.constantFrom(null, undefined, true, false, '1', 1, 1n),
      fc.integer({ min: -2, max: 2 }).map((time) => new Date(time)),
      fc.uint8Array({ max: 1, maxLength: 5 }),
    ),
    fc.array(tie('oddKey'), { maxLength: 3 }),
    fc.oneof(
      fc.dictionary(fc.constantFrom('a', 'b', 'c'), tie('oddKey'), { noNullPrototype: true }),
      fc.array(fc.nat(2), { maxLength: 3 }).map((items) => new Set(items)),
      fc.array(fc.tuple(fc.nat(2), tie('oddKey')), { maxLength: 2 }).map((pairs) => new Map(pairs)),
    ),
  ),
}));

/** The obvious slow definition of equality: equal keys, and no others, have the same text. */
export function keyText(key) {
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key !== 'object' || key === null) return `${typeof key} ${key}`;
  if (key instanceof Date) return `date ${key.getTime()}`;
  if (key instanceof Uint8Array) return `bytes(${key.join()})`;
  if (Array.isArray(key)) return `[${key.map(keyText)}]`;
  const items = key instanceof Set || key instanceof Map ? [...key] : Object.entries(key);
  return `${key.constructor.name}{${items.map(keyText).sort()}}`;
}
