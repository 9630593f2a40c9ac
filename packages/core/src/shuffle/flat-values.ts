import { isFlat } from './copy.js';
import { weigh } from './weight.js';

type Build = (cells: unknown[], at: number) => unknown;

/** A longer array would be made as a hash table. */
const MAX_CELLS = 2 ** 24;

/** These values are not weighed one by one when they are read, so they must be small. */
const MAX_WEIGHT = 1024;

/** A field with no more strings than this shares them, and they then stay in the cache. */
const MAX_SHARED_STRINGS = 1024;

/** Code is kept so that a stage's later tasks find it warm, but not for layouts without end. */
const MAX_BUILDERS = 64;
const builders = new Map<string, Build>();

/**
 * Values of one simple layout: all primitives, or all plain objects or arrays with the same
 * primitive fields. A value's fields lie side by side in one array, so that reading it at random
 * costs one cache miss where encoded columns cost one or two for each field.
 */
export class FlatValues {
  /** The heap bytes of all that was put, and of the heaviest value. */
  weight = 0;
  heaviest = 0;
  touched = 0;
  private readonly cells: unknown[];
  private readonly width: number;
  private readonly build: Build | undefined;
  /** For each field: its strings so far, until there are too many. */
  private readonly strings: (Map<string, string> | undefined)[];

  /** Room for `count` values like `model`, if it is simple. */
  static like(model: unknown, count: number): FlatValues | undefined {
    if (!isFlat(model) || weigh(model) > MAX_WEIGHT) return undefined;
    const names = typeof model === 'object' && model !== null ? Object.keys(model) : undefined;
    if (names?.includes('__proto__') || count * (names?.length ?? 1) > MAX_CELLS) return undefined;
    return new FlatValues(names, Array.isArray(model), count);
  }

  private constructor(
    private readonly names: string[] | undefined,
    private readonly arrays: boolean,
    count: number,
  ) {
    this.width = names?.length ?? 1;
    this.cells = new Array<unknown>(count * this.width);
    this.strings = Array.from({ length: this.width }, () => new Map());
    this.build = names && builderOf(names, arrays);
  }

  /** Returns false if some value has another layout. `positions` has one for each value. */
  put(values: readonly unknown[], positions: Int32Array): boolean {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      const weight = weigh(value);
      if (weight > MAX_WEIGHT || !this.putOne(value, positions[i] * this.width)) return false;
      if (weight > this.heaviest) this.heaviest = weight;
      this.weight += weight + 8;
    }
    return true;
  }

  /** A new copy each time. */
  get(position: number): unknown {
    return this.build ? this.build(this.cells, position * this.width) : this.cells[position];
  }

  slice(start: number, end: number): unknown[] {
    if (!this.build) return this.cells.slice(start, end);
    const values = new Array<unknown>(end - start);
    for (let i = start; i < end; i++) values[i - start] = this.get(i);
    return values;
  }

  /** Brings into the cache the values whose positions are `words[entries[i]]`. */
  prefetch(words: Int32Array, entries: Int32Array, count: number): void {
    const { cells, width } = this;
    let touched = 0;
    for (let i = 0; i < count; i++) if (cells[words[entries[i]] * width] === this) touched++;
    this.touched = touched;
  }

  private putOne(value: unknown, at: number): boolean {
    const { cells, names } = this;
    if (typeof value !== 'object' || value === null) {
      cells[at] = this.shared(value, 0);
      return !names;
    }
    if (!names || Array.isArray(value) !== this.arrays) return false;
    if (Array.isArray(value)) {
      if (value.length !== names.length || !isFlat(value)) return false;
      for (let i = 0; i < value.length; i++) cells[at + i] = this.shared(value.at(i), i);
      return true;
    }
    let count = 0;
    for (const name in value) {
      const field = (value as Record<string, unknown>)[name];
      if (name !== names[count] || (typeof field === 'object' && field !== null)) return false;
      cells[at + count] = this.shared(field, count);
      count++;
    }
    return count === names.length && Object.getPrototypeOf(value) === Object.prototype;
  }

  private shared(value: unknown, field: number): unknown {
    const strings = this.strings[field];
    if (!strings || typeof value !== 'string') return value;
    const known = strings.get(value);
    if (known === undefined && strings.set(value, value).size > MAX_SHARED_STRINGS) {
      this.strings[field] = undefined;
    }
    return known ?? value;
  }
}

/** A literal is allocated in one step. Names enter the code only as JSON strings. */
function builderOf(names: string[], arrays: boolean): Build {
  const fields = names.map((name, i) => `${arrays ? '' : `${JSON.stringify(name)}: `}c[at + ${i}]`);
  const source = arrays ? `return [${fields.join()}];` : `return {${fields.join()}};`;
  let build = builders.get(source);
  if (!build) {
    if (builders.size === MAX_BUILDERS) builders.clear();
    builders.set(source, (build = new Function('c', 'at', source) as Build));
  }
  return build;
}
