import { malformed } from './faults.js';

/** A Thrift struct: its fields by number. Damage can put any type anywhere. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Struct = any[];

/** Parquet's structs nest under ten deep, and number their fields below this. */
const MAX_DEPTH = 32;
const MAX_FIELD = 64;

/**
 * Reads Thrift's compact protocol. hyparquet's reader is not used, because it makes an array of
 * whatever length a list claims. Reading past the end is a `RangeError`.
 */
export class ThriftReader {
  constructor(
    private readonly bytes: Buffer,
    public offset = 0,
  ) {}

  struct(depth = 0): Struct {
    const fields: Struct = [];
    for (let id = 0, header; (header = this.#byte()) !== 0;) {
      id = header >> 4 ? id + (header >> 4) : this.#zigzag();
      const type = header & 15;
      const value = type === 1 || type === 2 ? type === 1 : this.#value(type, depth);
      if (id >= 0 && id < MAX_FIELD) fields[id] = value;
    }
    return fields;
  }

  /** Exact below 2^53, which every real offset and count is. */
  varint(): number {
    let value = 0;
    for (let factor = 1; factor < 2 ** 70; factor *= 128) {
      const byte = this.#byte();
      value += (byte & 0x7f) * factor;
      if (byte < 0x80) return value;
    }
    throw malformed('a number has more than 64 bits');
  }

  #value(type: number, depth: number): unknown {
    if (depth > MAX_DEPTH) throw malformed('its metadata is nested too deep');
    switch (type) {
      case 1:
      case 2:
        return this.#byte() === 1;
      case 3:
        return (this.#byte() << 24) >> 24;
      case 4:
      case 5:
      case 6:
        return this.#zigzag();
      case 7:
        return this.#take(8).readDoubleLE();
      case 8:
        return this.#take(this.varint());
      case 9:
      case 10: {
        const header = this.#byte();
        const length = this.#room(header >> 4 === 15 ? this.varint() : header >> 4);
        const items = [];
        while (items.length < length) items.push(this.#value(header & 15, depth + 1));
        return items;
      }
      case 12:
        return this.struct(depth + 1);
      default:
        throw malformed(`its metadata has a value of the unknown type ${type}`);
    }
  }

  #zigzag(): number {
    const value = this.varint();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  #byte(): number {
    this.#room(1);
    return this.bytes[this.offset++];
  }

  #take(length: number): Buffer {
    const end = this.offset + this.#room(length);
    return this.bytes.subarray(this.offset, (this.offset = end));
  }

  #room(length: number): number {
    if (length <= this.bytes.length - this.offset) return length;
    throw new RangeError('A length reaches past the end of the bytes that hold it.');
  }
}
