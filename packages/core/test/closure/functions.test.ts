import { describe, expect, test } from 'vitest';
import { link } from './link.js';

const { copy, load, refusal } = link();

/** Evaluates text as a sloppy script, out of reach of the test runner's compiler. */
const script = (text) => (0, eval)(text);

let tickets = 0;
const ticketMachine = () => () => ++tickets;

describe('functions', () => {
  test('take only their free variables', async () => {
    const factor = 3;
    const unshippable = new WeakMap();
    const sibling = () => unshippable;
    expect((await copy((x) => x * factor))(2)).toBe(6);
    expect(refusal(sibling)).toContain('unshippable');
  });

  test('recursion, mutual and through a rebound name', async () => {
    const even = (n) => n === 0 || odd(n - 1);
    const odd = (n) => n !== 0 && even(n - 1);
    expect((await copy(even))(10)).toBe(true);
    const [declared, named] = await copy(
      script(`(function () {
        const traced = (f) => (n) => '<' + f(n);
        function declared(n) { return n ? declared(n - 1) : '' }
        declared = traced(declared);
        const named = traced(function named(n) { return n ? named(n - 1) : '' });
        return [declared, named, () => named];
      })()`),
    );
    expect([declared(2), named(2)]).toEqual(['<<<', '<']);
  });

  test('of every form', async () => {
    const n = 2;
    const parent = { greet: () => 'parent' };
    const object = {
      __proto__: parent,
      greet() {
        return `${super.greet()} ${n}`;
      },
      async *['two words']() {
        yield n;
      },
      async later() {
        return n;
      },
      bound: function (a, b) {
        return [this.n, a, b];
      }.bind({ n }, 1),
      tagged: Object.assign(() => n, { unit: 'kg' }),
    };
    const result = await copy(object);
    expect(result.greet()).toBe('parent 2');
    expect(await result['two words']().next()).toEqual({ value: 2, done: false });
    expect(await result.later()).toBe(2);
    expect(result.bound(3)).toEqual([2, 1, 3]);
    expect(result.tagged.unit).toBe('kg');
    const signature = (it) => Object.values(it).map(({ name, length }) => [name, length]);
    expect(signature(result).slice(0, 3)).toEqual(signature(object).slice(0, 3));
  });

  test('native ones are the executor’s own', async () => {
    const natives = [Math.max, Number, String, JSON.parse, Array.prototype.slice, parseInt]
      .concat([process, process.env, console, console.log, Buffer.from, setTimeout])
      .concat([structuredClone, TextDecoder, performance, globalThis, Symbol.iterator]);
    const result = await copy(natives);
    natives.forEach((native, index) => expect(result[index]).toBe(native));
  });

  test('`arguments` of the function around an arrow', async () => {
    const arrow = script('(function () { return () => ({ arguments }).arguments[1] })(1, 2)');
    expect((await copy(arrow))()).toBe(2);
  });

  test('sloppy and strict mode', async () => {
    const body = `{
      const frozen = Object.freeze({ a: 1 });
      return [() => { frozen.a = 2; return 'ignored' }, function () { return typeof this }];
    }`;
    const [write, self] = await copy(script(`(function () ${body})()`));
    expect([write(), self()]).toEqual(['ignored', 'object']);
    const [strictWrite, strictSelf] = await copy(script(`'use strict'; (function () ${body})()`));
    expect(strictWrite).toThrow(TypeError);
    expect(strictSelf()).toBe('undefined');
    expect((await copy(script('(o) => { with (o) return a + 010 }')))({ a: 1 })).toBe(9);
  });

  test('globals that the program set', async () => {
    globalThis.closureTestRate = 5;
    const loading = load(() => [closureTestRate, globalThis.closureTestRate, typeof neverDeclared]);
    delete globalThis.closureTestRate;
    expect((await loading)()()).toEqual([5, 5, 'undefined']);
  });

  test('a global that the function sets is the executor’s own', async () => {
    const connect = () => (globalThis.closureTestClient ??= new WeakMap());
    const client = connect();
    expect((await copy(connect))()).toBe(client);
    delete globalThis.closureTestClient;
  });

  test('a module’s inherited methods still see all its members', async () => {
    const exports = { __esModule: true, a: 1 };
    // eslint-disable-next-line no-prototype-builtins
    expect((await copy((key) => exports.hasOwnProperty(key)))('a')).toBe(true);
  });

  test('a variable that is not initialised yet is refused; one that is undefined is not', async () => {
    const nothing = [][0];
    expect((await copy(() => nothing))()).toBe(undefined);
    expect(refusal(() => later)).toMatch(/`later` is not initialised yet/);
    const later = [1];
  });

  test('an arrow’s `this`, and `eval`, are refused with the fix', () => {
    class Search {
      query = 'a';
      matcher() {
        return (line) => line.includes(this.query);
      }
    }
    expect(refusal(new Search().matcher())).toContain('`const query = this.query`');
    expect(refusal((text) => eval(text))).toMatch(/calls `eval`.*JSON\.parse/);
  });
});

describe('assigned variables', () => {
  const counter = (n = 0) => ({ up: () => ++n, read: () => ({ n }) });

  test('are still shared, and start afresh for each task', async () => {
    const make = await load(counter());
    const first = make();
    first.up();
    expect([first.read(), make().read()]).toEqual([{ n: 1 }, { n: 0 }]);
  });

  test('of two calls of one factory stay apart, equal or not', async () => {
    const [a, b, c] = await copy([counter(), counter(), counter(5)]);
    a.up();
    c.up();
    expect([a.read().n, b.read().n, c.read().n]).toEqual([1, 0, 6]);
    const [first, second] = await copy([counter().up, counter().up]);
    expect([first(), first(), second()]).toEqual([1, 2, 1]);
  });

  test('of the same name in different scopes stay apart', async () => {
    let n = 0;
    let calls = 0;
    const outer = [() => (calls++, ++n), () => ({ n })];
    const inner = ((n) => [() => (calls++, ++n), () => ({ n, calls })])(0);
    const [[up, read], [innerUp, innerRead]] = await copy([outer, inner]);
    up();
    up();
    innerUp();
    expect([read(), innerRead()]).toEqual([{ n: 2 }, { n: 1, calls: 3 }]);
  });

  test('of look-alike scopes stay apart, and of one scope stay together', async () => {
    const up = (() => {
      let n = 0;
      return () => ++n;
    })();
    const down = (() => {
      let n = 0;
      return () => --n;
    })();
    expect((await copy(() => [up(), down()]))()).toEqual([1, -1]);
    const [first, second] = [ticketMachine(), ticketMachine()];
    expect((await copy(() => [first(), second()]))()).toEqual([1, 2]);
  });

  test('warn once, and only if captured and assigned', () => {
    const { shipper, warnings } = link();
    let total = 0;
    const sums = { total };
    shipper.ship((x) => [total, (sums.total += x), ((total) => ++total + total)(x)], 'f');
    expect(warnings).toEqual([]);
    for (let time = 0; time < 2; time++)
      shipper.ship((x) => (total += x), 'the function given to foreach');
    expect(warnings).toEqual([expect.stringMatching(/`total`.*foreach.*sc\.accumulator/)]);
  });
});
