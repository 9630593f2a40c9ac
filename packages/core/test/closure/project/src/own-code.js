import assert from 'node:assert/strict';
import { Socket } from 'node:net';
import * as shapes from './shapes.js';
import { Rejected, Shape, Square } from './shapes.js';
import * as text from './text.js';
import { fail, lookUp, lookups, SEPARATOR, slug } from './text.js';

let rate = 1;

function fibonacci(n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

export const ownCode = {
  async 'captured data and helpers'({ map }) {
    const stop = new Set(['a']);
    const prices = new Map([['b', { cents: 5n }]]);
    const describe = (word) => (stop.has(word) ? fibonacci(10) : prices.get(word).cents);
    assert.deepEqual(await map(['a', 'b'], (word) => describe(word)), [55, 5n]);
  },

  async 'only the members in use of the user’s modules'({ map }) {
    assert.deepEqual(await map(['A b'], slug), ['a-b']);
    assert.deepEqual(await map(['A b'], (x) => slug(x) + SEPARATOR + text.slug(x)), ['a-b-a-b']);
    assert.deepEqual(await map(['Square'], (name) => new shapes[name](2).area), [4]);
  },

  async 'by value at the call'({ sc }) {
    class Price {
      gross() {
        return rate;
      }
    }
    rate = 1;
    const before = sc.parallelize([0], 1).map(() => [rate, new Price().gross()]);
    rate = 2;
    const both = before.map((seen) => [...seen, rate, new Price().gross()]);
    rate = 3;
    assert.deepEqual(await both.collect(), [[1, 1, 2, 2]]);
  },

  async 'shared variables, also across modules, with a warning'({ map, warnings }) {
    let count = 0;
    const up = () => ++count;
    const use = () => [up(), count, lookUp(), lookups, text.lookups];
    const [shipped] = await map([0], use);
    assert.equal(count, 0);
    assert.deepEqual(shipped, use());
    assert.match(warnings.splice(0).join(), /`count`.*accumulator/);
  },

  async 'classes across stages, and back'({ sc }) {
    const squares = await sc
      .parallelize([2, 3], 2)
      .map((side) => [side % 1, new Square(side)])
      .reduceByKey((a, b) => (a.area > b.area ? a : b))
      .map(([, square]) => square)
      .filter((it) => it instanceof Shape && it.constructor === Square)
      .collect();
    assert.deepEqual(squares, [new Square(3)]);
    assert.equal(squares[0].describe(), 'Square of 9 cm');
  },

  async 'instances as data and in a broadcast'({ sc, map }) {
    const big = sc.broadcast(new Square(5));
    assert.deepEqual(await map([new Square(2)], (it) => it.describe()), ['Square of 4 cm']);
    assert.deepEqual(await map([0], () => big.value instanceof Square), [true]);
  },

  async 'an error keeps its class and its place'({ map, mapsLines }) {
    const reject = () => {
      throw new Rejected('no');
    };
    await assert.rejects(map([0], reject), ({ cause }) => cause instanceof Rejected);
    const { cause } = await map([0], () => fail()).catch((error) => error);
    assert.match(
      cause.stack.split('\n')[1],
      mapsLines ? /fail .*text\.[jt]s:20:9/ : /fail .*text\.\w+:\d+/,
    );
  },

  async 'async functions, generators and methods'({ sc }) {
    const tools = {
      step: 10,
      *twice(x) {
        yield* [x, x + this.step];
      },
    };
    const rdd = sc
      .parallelize([1], 1)
      .flatMap(tools.twice.bind(tools))
      .mapPartitions(async function* (records) {
        for await (const x of records) yield await Promise.resolve(x + tools.step);
      });
    assert.deepEqual(await rdd.collect(), [11, 21]);
  },

  async 'a global that the program set'({ map }) {
    globalThis.programRate = 7;
    const result = map([1], (x) => x * globalThis.programRate);
    delete globalThis.programRate;
    assert.deepEqual(await result, [7]);
  },

  'refusals at the call'({ sc }) {
    const rdd = sc.parallelize([1]);
    const config = { db: { socket: new Socket() } };
    assert.throws(() => rdd.map(() => config), /`config\.db\.socket` is a socket/);
    assert.throws(() => rdd.map(() => text.cache), /cache` is a WeakMap/);
    assert.throws(() => rdd.map(() => rdd), /`rdd`/);
    assert.throws(() => rdd.map(() => sc), /`sc`/);
    assert.throws(() => rdd.map(() => this.query), /const query = this\.query/);
    assert.throws(() => rdd.map(() => later), /`later` is not initialised/);
    const later = new Map();
  },
};
