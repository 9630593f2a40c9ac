import { describe, expect, test } from 'vitest';
import { link } from './link.js';

describe('classes', () => {
  test('have one identity across parcels, and map back to the original', async () => {
    const { copy, shipper, receiver } = link();
    class Point {
      constructor(x) {
        this.x = x;
      }
    }
    const point = (await copy((x) => new Point(x)))(1);
    expect((await copy((p) => p.constructor === Point))(point)).toBe(true);
    expect(point).not.toBeInstanceOf(Point);
    expect(shipper.definitions).toHaveLength(1);
    const id = receiver.classes.idOf(Object.getPrototypeOf(point));
    expect(shipper.classes.prototypeOf(id)).toBe(Point.prototype);
  });

  test('keep parents, accessors, computed keys, fields and statics; run no static code again', async () => {
    const { copy } = link();
    let setUps = 0;
    const key = 'dynamic';
    const mixin = (Base) => class extends Base {};
    class Shape {
      static made = [++setUps];
      static {
        setUps++;
      }
      sides = 0;
      describe() {
        return 'shape';
      }
    }
    class Square extends mixin(Shape) {
      static #next = 10;
      static id() {
        return Square.#next++;
      }
      #side = 3;
      get area() {
        return this.#side ** 2;
      }
      [key]() {
        return `${super.describe()} of ${this.sides}`;
      }
      *[Symbol.iterator]() {
        yield this.area;
      }
    }
    Square.id();
    Shape.made.push('later');
    Square.prototype.patched = () => 'patched';
    const [Copy, id] = await copy([Square, Square.id]);
    const square = new Copy();
    expect([...square, square.dynamic(), square.patched()]).toEqual([9, 'shape of 0', 'patched']);
    expect([Copy.name, Copy.made, id(), Copy.id()]).toEqual(['Square', [1, 'later'], 11, 12]);
  });

  test('extend errors and collections', async () => {
    const { copy } = link();
    class Rejected extends RangeError {
      name = 'Rejected';
    }
    class Tally extends Map {
      total() {
        return [...this.values()].reduce((a, b) => a + b);
      }
    }
    const original = new Rejected('too big');
    const [Copy, error, tally] = await copy([Rejected, original, new Tally([['a', 2]])]);
    expect(error).toBeInstanceOf(Copy);
    expect(new Copy()).toBeInstanceOf(RangeError);
    expect([error.message, error.stack, tally.total()]).toEqual(['too big', original.stack, 2]);
  });

  test('may refer to each other, and to instances of themselves', async () => {
    const { copy } = link();
    class Tree {
      static leaf() {
        return Leaf.EMPTY;
      }
    }
    class Leaf extends Tree {
      static EMPTY = new Leaf();
    }
    const { EMPTY } = Leaf;
    const LeafCopy = await copy(Leaf);
    expect((await copy(Tree)).leaf()).toBeInstanceOf(LeafCopy);
    expect(await copy(EMPTY)).toBe(LeafCopy.EMPTY);
  });

  test('in the old style', async () => {
    const { copy } = link();
    function Animal() {}
    Animal.prototype.legs = function () {
      return this.count;
    };
    function dog() {
      this.count = 4;
    }
    dog.prototype = Object.create(Animal.prototype);
    function point() {}
    const made = (await copy(() => new dog()))();
    expect([made.legs(), made instanceof (await copy(Animal))]).toEqual([4, true]);
    const [pointCopy, [instance]] = await copy([point, [new point()]]);
    expect(instance).toBeInstanceOf(pointCopy);
  });

  test('capture by value at each call, and are still one class', async () => {
    const { copy, shipper, receiver } = link();
    let rate = 1;
    class Price {
      gross() {
        return rate;
      }
    }
    const before = await copy(Price);
    rate = 2;
    const after = await copy(Price);
    expect([new before().gross(), new after().gross()]).toEqual([1, 2]);
    expect([new before() instanceof after, new after() instanceof before]).toEqual([true, true]);
    expect({} instanceof after).toBe(false);
    expect(shipper.classes.prototypeOf(receiver.classes.idOf(before.prototype))).toBe(
      Price.prototype,
    );
    rate = 1;
    expect(await copy(Price)).toBe(before);
  });

  test('are registered when data brings them, unless their instances have private state', async () => {
    const { shipper, receiver, sync } = link();
    class Row {
      get one() {
        return 1;
      }
    }
    class Secret {
      #value = 1;
      read() {
        return this.#value;
      }
    }
    const id = shipper.classes.idOf(Row.prototype);
    await sync();
    expect(Object.create(receiver.classes.prototypeOf(id)).one).toBe(1);
    expect(shipper.classes.idOf(Secret.prototype)).toBe(undefined);
    expect(shipper.classes.idOf(Promise.prototype)).toBe(undefined);
  });
});
