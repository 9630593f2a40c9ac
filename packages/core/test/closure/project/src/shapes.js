export class Shape {
  static UNIT = 'cm';

  describe() {
    return `${this.constructor.name} of ${this.area} ${Shape.UNIT}`;
  }
}

export class Square extends Shape {
  label = 'square';

  constructor(side) {
    super();
    this.side = side;
  }

  get area() {
    return this.side ** 2;
  }
}

export class Rejected extends Error {
  code = 'REJECTED';
}
