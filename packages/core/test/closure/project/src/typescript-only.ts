import assert from 'node:assert/strict';

enum Level {
  Low,
  High,
}

class Reading {
  constructor(
    readonly value: number,
    private readonly limit = 10,
  ) {}

  get level(): Level {
    return this.value > this.limit ? Level.High : Level.Low;
  }
}

export const typed = {
  async 'enums and parameter properties'({ map }) {
    assert.deepEqual(await map([1, 20], (x: number) => Level[new Reading(x).level]), [
      'Low',
      'High',
    ]);
  },
};
