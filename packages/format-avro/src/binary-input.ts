import { FiresteelError } from '@firesteel/core/plugin';

/** Items that take no bytes, such as nulls, in one block. No length can vouch for their count. */
const MAX_EMPTY_ITEMS = 2 ** 22;
/** Records within records, as in a linked list. The stack holds several times as many. */
export const MAX_DEPTH = 500;

/** Reads Avro's binary encoding from one block, and never past it. */
export class BinaryInput {
  offset = 0;
  /** How many records are open. */
  depth = 0;
  #emptyItems = 0;

  constructor(readonly bytes: Buffer) {}

  /** Moves past `length` bytes, and gives their offset. */
  advance(length: number): number {
    const start = this.offset;
    if (length < 0 || length > this.bytes.length - start) {
      throw malformed(
        `a value asks for ${length} bytes where ${this.bytes.length - start} are left`,
      );
    }
    this.offset = start + length;
    return start;
  }

  boolean(): boolean {
    const byte = this.bytes[this.advance(1)];
    if (byte > 1) throw malformed(`${byte} is not a boolean`);
    return byte === 1;
  }

  /** A number if it takes at most seven bytes, which is cheap and exact; otherwise a bigint. */
  long(): number | bigint {
    const { bytes } = this;
    let byte = bytes[this.advance(1)];
    if (byte < 0x80) return (byte >>> 1) ^ -(byte & 1);
    const negative = (byte & 1) === 1;
    let low = (byte & 0x7f) >>> 1;
    for (let factor = 64; factor < 2 ** 48; factor *= 128) {
      byte = bytes[this.advance(1)];
      low += (byte & 0x7f) * factor;
      if (byte < 0x80) return negative ? -low - 1 : low;
    }
    let high = 0;
    for (let shift = 0; byte >= 0x80; shift += 7) {
      byte = bytes[this.advance(1)];
      if (shift === 14 && byte > 1) throw malformed('a long has more than 64 bits');
      high |= (byte & 0x7f) << shift;
    }
    const magnitude = (BigInt(high) << 48n) + BigInt(low);
    return negative ? ~magnitude : magnitude;
  }

  int(): number {
    const value = Number(this.long());
    if (value !== (value | 0)) throw malformed(`${value} is too large for an int or a length`);
    return value | 0;
  }

  /** An index into a list of this length. */
  index(length: number, what: string): number {
    const index = this.int();
    if (index < 0 || index >= length) throw malformed(`${what} has no member number ${index}`);
    return index;
  }

  /** The length of the next run of an array or map. 0 ends it. */
  run(itemsAreEmpty: boolean): number {
    let count = this.int();
    if (count < 0) {
      count = -count;
      this.int();
    }
    return this.checkCount(count, itemsAreEmpty);
  }

  /** Refuses a count of items that the rest of the block cannot hold. */
  checkCount(count: number, itemsAreEmpty: boolean): number {
    if (itemsAreEmpty) {
      if ((this.#emptyItems += count) <= MAX_EMPTY_ITEMS) return count;
      const message = `A block has more than ${MAX_EMPTY_ITEMS} items that take no bytes.`;
      throw new FiresteelError('ERR_LIMIT', message);
    }
    if (count <= this.bytes.length - this.offset) return count;
    throw malformed(
      `${count} items are claimed where ${this.bytes.length - this.offset} bytes are left`,
    );
  }
}

export function tooDeep(): FiresteelError {
  return new FiresteelError('ERR_LIMIT', `Records are nested more than ${MAX_DEPTH} deep.`);
}

function malformed(reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_INPUT', `The Avro data is damaged: ${reason}.`);
}
