import { Misfit, type ValueMaker } from '@firesteel/core/internal/formats';
import { FiresteelError, type WritableInput } from '@firesteel/core/plugin';

/** Reads Java's big-endian values from a window on a buffer, and never past the window. */
export class DataInput implements WritableInput {
  #bytes: Buffer = Buffer.alloc(0);
  #offset = 0;
  #end = 0;

  constructor(readonly values: ValueMaker) {}

  open(bytes: Buffer, start = 0, end = bytes.length): this {
    this.#bytes = bytes;
    this.#offset = start;
    this.#end = end;
    return this;
  }

  get remaining(): number {
    return this.#end - this.#offset;
  }

  readBoolean(): boolean {
    return this.readByte() !== 0;
  }

  readByte(): number {
    return this.#bytes.readInt8(this.#advance(1));
  }

  readShort(): number {
    return this.#bytes.readInt16BE(this.#advance(2));
  }

  readInt(): number {
    return this.#bytes.readInt32BE(this.#advance(4));
  }

  readLong(): bigint {
    return this.#bytes.readBigInt64BE(this.#advance(8));
  }

  readFloat(): number {
    return this.#bytes.readFloatBE(this.#advance(4));
  }

  readDouble(): number {
    return this.#bytes.readDoubleBE(this.#advance(8));
  }

  readVInt(): number {
    const first = this.readByte();
    if (first >= -112) return first;
    const value = this.#longAfter(first);
    if (value === BigInt.asIntN(32, value)) return Number(value);
    throw new FiresteelError('ERR_BAD_INPUT', `${value} is too large for a VInt.`);
  }

  readVLong(): bigint {
    const first = this.readByte();
    return first >= -112 ? BigInt(first) : this.#longAfter(first);
  }

  readText(): string {
    const start = this.#advance(this.readVInt());
    return this.values.text(this.#bytes, start, this.#offset);
  }

  /** Java's modified UTF-8 stores each UTF-16 unit by itself. */
  readUTF(): string {
    const bytes = this.readBytes(this.readShort() & 0xffff);
    let text = '';
    for (let i = 0; i < bytes.length;) {
      const first = bytes[i++];
      const following = first < 0x80 ? 0 : first < 0xe0 ? 1 : 2;
      let valid = first < 0x80 || (first >= 0xc0 && first < 0xf0);
      let unit = first & [0x7f, 0x1f, 0x0f][following];
      for (const end = i + following; i < end; i++) {
        valid &&= (bytes[i] & 0xc0) === 0x80;
        unit = (unit << 6) | (bytes[i] & 0x3f);
      }
      if (!valid) throw new Misfit(bytes, "is not Java's modified UTF-8");
      text += String.fromCharCode(unit);
    }
    return text;
  }

  readBytes(length = this.remaining): Buffer {
    return Buffer.from(this.#bytes.subarray(this.#advance(length), this.#offset));
  }

  /** The first byte of a long value holds its sign and its length. */
  #longAfter(first: number): bigint {
    const negative = first < -120;
    const start = this.#advance((negative ? -120 : -112) - first);
    let value = 0n;
    for (let i = start; i < this.#offset; i++) value = (value << 8n) | BigInt(this.#bytes[i]);
    return BigInt.asIntN(64, negative ? ~value : value);
  }

  #advance(length: number): number {
    if (!(length >= 0 && length <= this.remaining)) {
      throw new FiresteelError(
        'ERR_BAD_INPUT',
        `A value asks for ${length} bytes where ${this.remaining} are left.`,
      );
    }
    return (this.#offset += length) - length;
  }
}
