import { types } from 'node:util';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { PreciseDate } from '../../src/precise-date.js';
import {
  copyValue,
  decodeBatch,
  encodeBatch,
  openBatch,
} from '../../src/serialization/batch-codec.js';
import { NO_CLASSES } from '../../src/serialization/class-table.js';
import { registerCoreClass } from '../../src/serialization/core-classes.js';
import { Kind } from '../../src/serialization/wire.js';

const tableOf = (...classes) => ({
  idOf: (prototype) => classes.find((type) => type.prototype === prototype)?.name,
  prototypeOf: (id) => classes.find((type) => type.name === id)?.prototype,
});
const roundTrip = (values, classes = NO_CLASSES) =>
  decodeBatch(encodeBatch(values, classes), classes);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
/** A RegExp sends its whole batch down the row-wise path. */
const viaRows = (values, classes = NO_CLASSES) => roundTrip([/x/, ...values], classes).slice(1);

/** Everything observable about a value, with property order, holes and which objects are the same. */
function portrait(value, seen = new Map()) {
  if (typeof value !== 'object' || value === null) {
    return Object.is(value, -0) ? '-0' : `${typeof value} ${JSON.stringify(String(value))}`;
  }
  if (seen.has(value)) return `#${seen.get(value)}`;
  seen.set(value, seen.size);
  const parts = [Object.getPrototypeOf(value)?.constructor.name];
  if (ArrayBuffer.isView(value)) {
    return `${parts[0]} ${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}`;
  }
  if (Array.isArray(value)) parts.push(value.length);
  if (types.isArrayBuffer(value)) parts.push(Buffer.from(value).toString('hex'));
  if (types.isDate(value) || types.isBoxedPrimitive(value)) parts.push(portrait(value.valueOf()));
  if (types.isRegExp(value)) parts.push(String(value));
  if (types.isNativeError(value)) parts.push(value.message, value.stack);
  if (types.isMap(value) || types.isSet(value)) parts.push(portrait([...value], seen));
  for (const key of Object.keys(value))
    parts.push(`${portrait(key)}: ${portrait(value[key], seen)}`);
  return `(${parts.join()})`;
}
const portraits = (values) => values.map((value) => portrait(value));

const text = fc.oneof(
  fc.string({ maxLength: 30, size: 'max' }),
  fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)) }),
  fc.constantFrom('\ud800', '\udc00', 'é', 'ÿ', 'Ā', '😀'),
);
const key = fc.oneof(
  text,
  fc.constantFrom('a', 'b', '0', '7', '__proto__', 'toString', '"]);throw 1//', '\u2028'),
);
const columnar = [
  text,
  fc.integer({ min: -130, max: 130 }),
  fc.integer({ min: -33_000, max: 33_000 }),
  fc.integer(),
  fc.double(),
  fc.constantFrom(0, -0, 2 ** 31, -(2 ** 31)),
  fc.constantFrom(undefined, null, true, false),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.date(),
  fc.uint8Array({ maxLength: 100, size: 'max' }),
  fc.float64Array(),
  fc.bigInt64Array(),
  fc.int16Array().map((array) => array.subarray(1)),
  fc.uint8Array().map((array) => array.buffer),
  fc.uint8Array().map((array) => new DataView(array.buffer)),
];
const exotic = [
  fc.bigInt(),
  fc.constantFrom(/a+/giu, /\//y),
  fc.oneof(text, fc.double(), fc.boolean(), fc.bigInt()).map(Object),
  text.map((message) => new RangeError(message)),
  fc.sparseArray(fc.integer(), { maxLength: 3000 }),
  fc.array(fc.integer()).map((array) => Object.assign(array, { extra: 1 })),
];

/** Generates a generator, so that the records of a batch are alike, as real ones are. */
const layouts = (leaves) =>
  fc.letrec((tie) => ({
    layout: fc.oneof(
      { maxDepth: 3 },
      { weight: 4, arbitrary: fc.constantFrom(...leaves) },
      fc.array(tie('layout'), { maxLength: 4 }).map((items) => fc.tuple(...items)),
      fc.array(tie('layout'), { minLength: 2, maxLength: 3 }).map((items) => fc.oneof(...items)),
      tie('layout').map((item) => fc.array(item, { maxLength: 4 })),
      tie('layout').map((item) => fc.array(item, { maxLength: 3 }).map((items) => new Set(items))),
      fc
        .tuple(tie('layout'), tie('layout'))
        .map((entry) =>
          fc.array(fc.tuple(...entry), { maxLength: 3 }).map((entries) => new Map(entries)),
        ),
      fc
        .array(fc.tuple(key, tie('layout')), { maxLength: 4 })
        .map((fields) =>
          fc
            .tuple(...fields.map(([name, item]) => fc.tuple(fc.constant(name), item)))
            .map(Object.fromEntries),
        ),
    ),
  })).layout;
const batches = (leaves) =>
  layouts(leaves).chain((layout) => fc.array(layout, { maxLength: 40, size: 'max' }));

function objectsIn(value, found = new Set()) {
  if (typeof value !== 'object' || value === null || found.has(value)) return found;
  found.add(value);
  const children =
    value instanceof Map ? [...value].flat() : value instanceof Set ? value : Object.values(value);
  for (const child of children) objectsIn(child, found);
  return found;
}

function expectLikeStructuredClone(values) {
  const expected = portraits(values.map((value) => structuredClone(value)));
  const bytes = encodeBatch(values, NO_CLASSES);
  const shifted = Buffer.concat([Buffer.alloc(3), bytes]).subarray(3);
  const decoded = decodeBatch(shifted, NO_CLASSES);
  shifted.fill(0xee);
  expect(portraits(decoded)).toEqual(expected);
  const view = openBatch(bytes, NO_CLASSES);
  expect(portraits(times(view.length, (i) => view.get(view.length - 1 - i)).reverse())).toEqual(
    expected,
  );
  expect(portraits(viaRows(values))).toEqual(expected);
  expect(Buffer.compare(encodeBatch(values, NO_CLASSES), bytes)).toBe(0);
  const objects = decoded.flatMap((record) => [...objectsIn(record)]);
  expect(new Set(objects).size).toBe(objects.length);
}

describe('values come back as structuredClone gives them', () => {
  test('by column, by row and by index', () => {
    fc.assert(fc.property(batches(columnar), expectLikeStructuredClone), { numRuns: 400 });
  });

  test('with values that only rows can hold', () => {
    fc.assert(fc.property(batches([...columnar, ...exotic]), expectLikeStructuredClone), {
      numRuns: 200,
    });
  });

  test('with a shared or cyclic reference anywhere', () => {
    const links = fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(), fc.nat()), {
      minLength: 1,
      maxLength: 3,
    });
    fc.assert(
      fc.property(batches(columnar), links, (generated, links) => {
        const values = generated.map((value) => structuredClone([value, [value?.length]]));
        for (const [record, from, slot, to] of values.length > 0 ? links : []) {
          const objects = [...objectsIn(values[record % values.length])];
          const holders = objects.filter((one) => Array.isArray(one) && one.length > 0);
          const holder = holders[from % holders.length];
          holder[slot % holder.length] = objects[to % objects.length];
        }
        expectLikeStructuredClone(values);
      }),
      { numRuns: 300 },
    );
  });

  test('with one object in two long lists, or twice in one', () => {
    const list = () => times(100, (id) => ({ id }));
    const [a, b, c] = [list(), list(), list()];
    b[70] = a[3];
    c[99] = c[0];
    expectLikeStructuredClone([
      { a: list(), b: list() },
      { a, b },
    ]);
    expectLikeStructuredClone([list(), c]);
  });

  test('with a RegExp match, or a hole that a named property makes up for', () => {
    const tricky = Object.assign([1, 2, 3], { name: 'x' });
    delete tricky[1];
    expectLikeStructuredClone([['a', 'b'], 'ab'.match(/a(b)/)]);
    expectLikeStructuredClone([[1, 2, 3], tricky]);
  });

  test('in columns longer than the scratch space', () => {
    const values = times(70_000, (i) => (i % 3 ? `word ${i}` : i % 2 ? null : [i, i / 2]));
    expect(JSON.stringify(roundTrip(values))).toBe(JSON.stringify(values));
  });
});

test('ordinary records are stored by column, compactly', () => {
  const tags = ['shared', 'between records'];
  const bytes = encodeBatch(
    times(100, (id) => [id, { id, tags, at: id % 2 ? null : new Date(id) }]),
    NO_CLASSES,
  );
  expect(bytes[2]).toBe(Kind.TUPLE);
  expect(bytes.length).toBeLessThan(100 * 28);
  expect(bytes.buffer.byteLength).toBe(bytes.length);
});

test.each([roundTrip, viaRows])('Buffers, bare objects and values of other realms (%#)', (copy) => {
  const bare = Object.assign(Object.create(null), { a: 1 });
  const foreign = runInNewContext('({ list: [1], map: new Map([[1, new Date(5)]]) })');
  const values = [Buffer.from('ab'), new Uint8Array([1]), bare, foreign];
  expect(copy(values)).toStrictEqual([
    ...values.slice(0, 3),
    { list: [1], map: new Map([[1, new Date(5)]]) },
  ]);
  expect(Object.getPrototypeOf(copy(values)[2])).toBe(null);
});

test.each([roundTrip, viaRows])('a PreciseDate keeps its digits among Dates (%#)', (copy) => {
  const dates = [new Date(1), new PreciseDate(2, 345), null, new PreciseDate(1.7e12, 999_999)];
  expect(portraits(copy(dates))).toEqual(portraits(dates));
});

test('views that overlap still do, and others leave the rest of their buffer behind', () => {
  const matrix = new Float64Array(10_000).fill(2);
  const [whole, part] = copyValue([matrix, matrix.subarray(5, 7)], NO_CLASSES);
  whole[5] = 9;
  expect([...part]).toEqual([9, 2]);
  expect(
    encodeBatch([[matrix.subarray(0, 2), matrix.subarray(2, 4)]], NO_CLASSES).length,
  ).toBeLessThan(80);
});

test('a list 100,000 links long, and a graph with 2^200 paths', () => {
  let list = null;
  for (let i = 0; i < 100_000; i++) list = { i, next: list };
  let length = 0;
  for (let node = copyValue(list, NO_CLASSES); node; node = node.next) length++;
  expect(length).toBe(100_000);

  let graph = [];
  for (let i = 0; i < 200; i++) graph = [graph, graph];
  const copy = copyValue(graph, NO_CLASSES);
  expect(copy[0] === copy[1]).toBe(true);
});

describe.each([roundTrip, viaRows])('class instances (%#)', (copy) => {
  class Point {
    static #made = 0;
    color = 'a.#fff';
    constructor(public x) {
      Point.#made = Point.#made + 1;
    }
    double() {
      return this.x * 2;
    }
  }
  class Tally extends Map {
    label = 'tally';
    override set(name, count) {
      return super.set(name, count + 1);
    }
  }
  class Path extends Array {}
  class Oops extends TypeError {
    code = 7;
  }
  class Guarded {
    constructor() {
      Object.defineProperty(this, 'size', { value: 3, enumerable: true });
    }
    set size(_) {
      throw new Error('The setter ran');
    }
  }
  const classes = tableOf(Point, Tally, Path, Oops, Guarded);

  test.each([1, 50])('keep their methods, %i at a time', (count) => {
    const points = times(count, (i) => new Point(i));
    expect(copy(points, classes)).toStrictEqual(points);
    expect(copy(points, classes).at(-1).double()).toBe(2 * (count - 1));
    expect(
      copy(
        times(count, () => new Guarded()),
        classes,
      )[0].size,
    ).toBe(3);
  });

  test('may extend built-in types', () => {
    const values = [new Tally([['a', 1]]), Path.of(1, 2), new Oops('no', { cause: new Point(1) })];
    const copies = copy(values, classes);
    expect(portraits(copies)).toEqual(portraits(values));
    expect(copies[2].cause).toStrictEqual(new Point(1));
  });

  test('keep properties that are not enumerable', () => {
    const [point] = copy([Object.defineProperty(new Point(1), 'secret', { value: 5 })], classes);
    expect([point.secret, Object.keys(point).includes('secret')]).toEqual([5, false]);
  });

  test("core's own maps are rebuilt from whole keys, with any table", () => {
    class JsonMap extends Map {
      #byText = new Map();
      override set(name, value) {
        this.#byText.set(JSON.stringify(name), value);
        return super.set(name, value);
      }
      override get(name) {
        return this.#byText.get(JSON.stringify(name));
      }
    }
    registerCoreClass('JsonMap', JsonMap);
    expect(copy([new JsonMap().set([1, [2]], 'found')])[0].get([1, [2]])).toBe('found');
  });
});

describe('what cannot be kept is refused with its path', () => {
  class Stranger {}
  class Vault {
    #gold = 1;
    gold() {
      return this.#gold;
    }
  }
  class Heir extends Vault {}
  class Marked {
    [Symbol('state')] = 1;
  }

  test.each([
    [() => 1, 'it is a function'],
    [Symbol('s'), 'it is a symbol'],
    [Promise.resolve(), 'it is a promise'],
    [new Stranger(), 'it is an instance of Stranger'],
    [new Vault(), 'class Vault has #private members'],
    [new Heir(), 'class Vault has #private members'],
    [new Marked(), 'this Marked keeps state under Symbol(state)'],
    [new WeakMap(), 'WeakMap keeps its state inside the runtime'],
    [new URL('file:///a'), 'URL keeps its state inside the runtime'],
    [[].values(), 'Array Iterator keeps its state inside the runtime'],
    [Object.create(Map.prototype), 'it has the prototype of a Map'],
  ])('%#', (value, reason) => {
    const records = [1, { 'a b': [0, new Map([['k', { value }]])] }];
    expect(() => encodeBatch(records, tableOf(Vault, Heir, Marked, URL, WeakMap))).toThrow(
      expect.objectContaining({
        code: 'ERR_CANNOT_SERIALIZE',
        message: expect.stringContaining(`record["a b"][1].get("k").value: ${reason}`),
      }),
    );
  });

  test('and so is an instance whose class the reader lacks', () => {
    const bytes = encodeBatch([new Stranger()], tableOf(Stranger));
    expect(() => decodeBatch(bytes, NO_CLASSES)).toThrow('the class Stranger');
  });
});

describe('malformed bytes', () => {
  const billions = [0xff, 0xff, 0xff, 0xff, 0x07];

  test.each([
    ['records', [1, ...billions, Kind.CONSTANTS, 0]],
    ['list items', [1, 1, Kind.LIST, 0, ...billions, Kind.CONSTANTS, 0]],
    ['characters', [1, 1, Kind.LATIN1, 0, ...billions, 65]],
    ['bytes', [1, 1, Kind.BYTES, 22, 0, ...billions, 65]],
    ['keys', [1, 1, Kind.OBJECT, 0, 0, ...billions]],
  ])('a forged count of %s is refused', (_, bytes) => {
    expect(() => decodeBatch(Uint8Array.from(bytes), NO_CLASSES)).toThrow('a length reaches past');
  });

  test('a later version is named', () => {
    expect(() => decodeBatch(Uint8Array.of(2, 0, 1), NO_CLASSES)).toThrow('version 2');
  });

  test('a cut is always noticed, and a changed byte gives values or a clear error', () => {
    fc.assert(
      fc.property(
        batches([...columnar, ...exotic]),
        fc.nat(),
        fc.nat(255),
        (values, position, byte) => {
          const bytes = encodeBatch(values, NO_CLASSES);
          const at = position % bytes.length;
          expect(() => decodeBatch(bytes.subarray(0, at), NO_CLASSES)).toThrow('damaged');
          bytes[at] = byte;
          try {
            decodeBatch(bytes, NO_CLASSES);
          } catch (error) {
            expect(error.name, error.stack).toBe('FiresteelError');
          }
        },
      ),
      { numRuns: 300 },
    );
  });
});

test('strings come back alike, whether they are looped over, joined or written one by one', () => {
  const property = fc.property(fc.array(text), fc.constantFrom(1, 5, 200), (texts, repeats) => {
    const strings = texts.map((one) => one.repeat(repeats));
    expect(roundTrip(strings)).toEqual(strings);
  });
  fc.assert(property);
});
