import { types } from 'node:util';
import { FiresteelError } from '../errors.js';
import { nanosecondsOf } from '../precise-date.js';

/** The first byte of each packed value. Keys of different kinds sort in this order. */
const Tag = {
  null: 1,
  undefined: 2,
  boolean: 3,
  number: 4,
  string: 5,
  date: 6,
  bytes: 7,
  array: 8,
  set: 9,
  map: 10,
  object: 11,
  /** A name and contents: class instances and the rarer built-in types. */
  named: 12,
} as const;

/** Far beyond any real key, far below the stack's limit. A cycle reaches it at once. */
export const MAX_KEY_DEPTH = 200;

/** Closes a list, and sorts before any element. */
const END = 0;

const double = new DataView(new ArrayBuffer(8));

/**
 * Turns keys into 32-bit words, and so defines what a key is. Two keys are equal when their words
 * are, they sort as their words do (unsigned), and no key's words begin another's. Tables and sorts
 * work on words alone, whatever the keys' types.
 */
export class KeyPacker {
  words = new Int32Array(64);
  length = 0;

  /** Replaces the words with those of `key`. */
  pack(key: unknown): void {
    this.length = 0;
    this.append(key);
  }

  append(key: unknown, depth = 0): void {
    if (typeof key === 'string') this.string(key);
    else if (typeof key === 'number') this.number(Tag.number, key, 1);
    else if (key === null) this.word(Tag.null << 24);
    else if (typeof key === 'object') this.object(key, depth + 1);
    else if (key === undefined) this.word(Tag.undefined << 24);
    else if (typeof key === 'boolean') this.word((Tag.boolean << 24) | Number(key));
    else if (typeof key === 'bigint') this.bigint(key);
    else throw notAKey(`a ${typeof key}`);
  }

  private word(word: number): void {
    if (this.length === this.words.length) this.grow(1);
    this.words[this.length++] = word;
  }

  private grow(extra: number): void {
    const words = new Int32Array(Math.max(this.length + extra, this.words.length * 2));
    words.set(this.words.subarray(0, this.length));
    this.words = words;
  }

  /** The tag, a byte for each ASCII character (its code plus one), then zeros to the word's end. */
  private string(text: string): void {
    const size = text.length;
    if (this.length + (size >> 2) + 2 > this.words.length) this.grow((size >> 2) + 2);
    const { words } = this;
    let at = this.length;
    let word: number = Tag.string;
    for (let i = 0; i < size; i++) {
      const code = text.charCodeAt(i);
      if (code >= 0x7f) return this.wideString(text);
      word = (word << 8) | (code + 1);
      if ((i & 3) === 2) words[at++] = word;
    }
    words[at] = (word << 8) << (8 * (3 - ((size + 1) & 3)));
    this.length = at + 1;
  }

  /** Other code units take two or three bytes, of which the first sorts after ASCII. */
  private wideString(text: string): void {
    let word: number = Tag.string;
    let filled = 1;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      const size = code < 0x7f ? 1 : code < 0x7f00 ? 2 : 3;
      const bytes = code + (size === 1 ? 1 : size === 2 ? 0x8000 : 0xff0000);
      for (let shift = 8 * (size - 1); shift >= 0; shift -= 8) {
        word = (word << 8) | ((bytes >> shift) & 0xff);
        if ((++filled & 3) === 0) this.word(word);
      }
    }
    this.word((word << 8) << (8 * (3 - (filled & 3))));
  }

  /** The double's bits, changed to sort as integers. `rank` (24 bits) breaks ties. */
  private number(tag: number, value: number, rank: number): void {
    let high = -1;
    let low = -1;
    if (value === value) {
      double.setFloat64(0, value === 0 ? 0 : value);
      const sign = double.getInt32(0) >> 31;
      high = double.getInt32(0) ^ (sign | (1 << 31));
      low = double.getInt32(4) ^ sign;
    }
    this.word((tag << 24) | (high >>> 8));
    this.word((high << 24) | (low >>> 8));
    this.word((low << 24) | rank);
  }

  /** Sorts among the numbers by value, and just after a number that has the same value. */
  private bigint(value: bigint): void {
    const nearest = Number(value);
    this.number(Tag.number, nearest, value < nearest ? 0 : 2);
    if (Number.isSafeInteger(nearest)) return;
    const sign = value < 0n ? -1 : 0;
    const digits = (sign ? -value : value).toString(16);
    const count = Math.ceil(digits.length / 8);
    const padded = digits.padStart(count * 8, '0');
    this.word(count ^ sign);
    for (let i = 0; i < count; i++) this.word(parseInt(padded.slice(i * 8, i * 8 + 8), 16) ^ sign);
  }

  /** Three bytes in each word, then how many of them count. */
  private bytes(bytes: Uint8Array): void {
    this.word(Tag.bytes << 24);
    for (let i = 0; i < bytes.length; i += 3) {
      const count = Math.min(3, bytes.length - i);
      const rest = (count > 1 ? bytes[i + 1] << 16 : 0) | (count > 2 ? bytes[i + 2] << 8 : 0);
      this.word((bytes[i] << 24) | rest | count);
    }
    this.word(END);
  }

  private list(items: readonly unknown[], depth: number): void {
    this.word(Tag.array << 24);
    for (let i = 0; i < items.length; i++) this.append(items.at(i), depth);
    this.word(END);
  }

  private unordered(tag: number, items: Iterable<unknown>, depth: number): void {
    const start = this.length;
    const packed = Array.from(items, (item) => {
      this.append(item, depth);
      const words = this.words.slice(start, this.length);
      this.length = start;
      return words;
    });
    packed.sort((a, b) => compareWords(a, 0, b, 0, a.length));
    this.word(tag << 24);
    for (const words of packed) for (const word of words) this.word(word);
    this.word(END);
  }

  private properties(key: object, depth: number): void {
    this.word(Tag.object << 24);
    for (const name of sortedNames(key)) {
      this.string(name);
      this.append((key as Record<string, unknown>)[name], depth);
    }
    this.word(END);
  }

  private object(key: object, depth: number): void {
    if (depth > MAX_KEY_DEPTH) {
      throw notAKey(`a cycle, or more than ${MAX_KEY_DEPTH} levels of nesting`);
    }
    if (Array.isArray(key)) return this.list(key, depth);
    const prototype = Object.getPrototypeOf(key) as object | null;
    if (prototype === Object.prototype || prototype === null) return this.properties(key, depth);
    if (key instanceof Uint8Array || types.isUint8Array(key)) return this.bytes(key);
    if (types.isDate(key)) return this.number(Tag.date, key.getTime(), nanosecondsOf(key));
    if (types.isSet(key)) return this.unordered(Tag.set, key, depth);
    if (types.isMap(key)) return this.unordered(Tag.map, key, depth);
    const name = String(prototype.constructor?.name);
    // A plain object of another realm.
    if (name === 'Object' && !Object.getPrototypeOf(prototype)) return this.properties(key, depth);
    this.word(Tag.named << 24);
    this.string(name);
    this.append(hiddenContents(key, name), depth);
    if (!ArrayBuffer.isView(key)) this.properties(key, depth);
  }
}

/** What a built-in object holds besides its enumerable properties. */
function hiddenContents(key: object, name: string): unknown {
  if (types.isTypedArray(key)) return Array.from(key as ArrayLike<unknown>);
  if (types.isDataView(key)) return new Uint8Array(key.buffer, key.byteOffset, key.byteLength);
  if (types.isAnyArrayBuffer(key)) return new Uint8Array(key);
  if (types.isRegExp(key)) return [key.source, key.flags];
  if (types.isBoxedPrimitive(key)) return key.valueOf();
  if (key instanceof Error) return [key.message, key.cause];
  if (Symbol.toStringTag in key && Object.keys(key).length === 0) {
    throw notAKey(`an instance of ${name}, whose contents cannot be seen`);
  }
  return undefined;
}

function sortedNames(key: object): string[] {
  const names = Object.keys(key);
  // Array.prototype.sort costs more to start than an insertion sort of a few names takes.
  if (names.length > 12) return names.sort();
  for (let i = 1; i < names.length; i++) {
    const name = names[i];
    let at = i;
    for (; at > 0 && names[at - 1] > name; at--) names[at] = names[at - 1];
    names[at] = name;
  }
  return names;
}

function notAKey(what: string): FiresteelError {
  return new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `Keys are compared by value, so a key cannot be or contain ${what}. Use a string, a number, or an array or object of such values.`,
  );
}

/** Compares two packed keys, given the length of either. */
export function compareWords(
  a: Int32Array,
  aStart: number,
  b: Int32Array,
  bStart: number,
  length: number,
): number {
  for (let i = 0; i < length; i++) {
    const x = a[aStart + i];
    const y = b[bStart + i];
    if (x !== y) return x >>> 0 < y >>> 0 ? -1 : 1;
  }
  return 0;
}

/** Few enough to pass as the arguments of one call. */
const CODES_PER_CALL = 4096;

/** The string whose words begin at `start`. */
export function unpackString(words: Int32Array, start: number): string {
  let text = '';
  let codes: number[] = [];
  let code = 0;
  let missing = 0;
  for (let i = 1; ; i++) {
    const byte = (words[start + (i >> 2)] >> (24 - 8 * (i & 3))) & 0xff;
    if (missing > 0) {
      code = (code << 8) | byte;
      if (--missing === 0) codes.push(code);
    } else if (byte === 0) {
      return text + String.fromCharCode.apply(null, codes);
    } else if (byte < 0x80) {
      codes.push(byte - 1);
    } else {
      code = byte === 0xff ? 0 : byte - 0x80;
      missing = byte === 0xff ? 2 : 1;
    }
    if (codes.length === CODES_PER_CALL) {
      text += String.fromCharCode.apply(null, codes);
      codes = [];
    }
  }
}
