import { readLatin1, type TextBuffer } from './text.js';
import { damaged } from './wire.js';

/** A cursor over encoded bytes. No length is believed until the bytes are known to be there. */
export class ByteReader {
  readonly bytes: TextBuffer;
  readonly view: DataView;
  position = 0;
  end: number;

  constructor(source: Uint8Array) {
    const { buffer, byteOffset, length } = source;
    this.bytes = Buffer.from(buffer, byteOffset, length) as TextBuffer;
    this.view = new DataView(buffer, byteOffset, length);
    this.end = length;
  }

  /** Checks a count of items, each of which takes at least one of the remaining bytes. */
  plausible(count: number): number {
    if (count > this.end - this.position) throw damaged('a length reaches past their end');
    return count;
  }

  /** Steps over `count` bytes, and gives their offset. */
  skip(count: number): number {
    const start = this.position;
    this.position += this.plausible(count);
    return start;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < (shift === 28 ? 0x10 : 0x80)) return value >>> 0;
    }
    throw damaged('a number has more than 32 bits');
  }

  count(): number {
    return this.plausible(this.varint());
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  string(): string {
    const header = this.varint();
    const wide = header & 1;
    const start = this.skip((header >>> 1) * (1 + wide));
    return wide
      ? this.bytes.ucs2Slice(start, this.position)
      : readLatin1(this.bytes, start, this.position);
  }
}

/** Where each item of a column starts and ends, read in place. */
export class Extents {
  readonly total: number;
  private readonly view: DataView;
  private readonly width: number;
  /** The offset of the list of ends or, if `width` is 0, the size of every item. */
  private readonly at: number;

  constructor(input: ByteReader, count: number) {
    this.view = input.view;
    this.width = input.byte();
    if (this.width === 3 || this.width > 4) throw damaged('offsets have an unknown width');
    this.at = this.width === 0 ? input.varint() : input.skip(this.width * count);
    if (this.width === 0 && this.at === 0) throw damaged('items have no size');
    this.total = this.start(count);
  }

  start(index: number): number {
    const { width, at } = this;
    if (width === 0) return at * index;
    if (index === 0) return 0;
    if (width === 2) return this.view.getUint16(at + 2 * index - 2, true);
    if (width === 4) return this.view.getUint32(at + 4 * index - 4, true);
    return this.view.getUint8(at + index - 1);
  }

  /** The end of the item that begins at `start`. */
  end(index: number, start: number): number {
    const end = this.start(index + 1);
    if (end < start || end > this.total) throw damaged('offsets are out of order');
    return end;
  }
}
