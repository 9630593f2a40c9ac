import { ByteSink } from '@firesteel/core/internal/formats';

/** Writes Avro's binary encoding. Values have been checked by then. */
export class BinaryOutput extends ByteSink {
  /** How many records are open. */
  depth = 0;

  /** Any whole number whose double is exact. */
  int(value: number): void {
    let rest = value < 0 ? -2 * value - 1 : 2 * value;
    for (; rest > 0x7f; rest = Math.floor(rest / 128)) this.byte((rest % 128) | 0x80);
    this.byte(rest);
  }

  long(value: bigint): void {
    const number = Number(value);
    if (Math.abs(number) < 2 ** 52) return this.int(number);
    let rest = (value << 1n) ^ (value >> 63n);
    for (; rest > 0x7fn; rest >>= 7n) this.byte(Number(rest & 0x7fn) | 0x80);
    this.byte(Number(rest));
  }

  float(value: number): void {
    const offset = this.reserve(4);
    this.buffer.writeFloatLE(value, offset);
  }

  double(value: number): void {
    const offset = this.reserve(8);
    this.buffer.writeDoubleLE(value, offset);
  }

  sizedBytes(value: Uint8Array): void {
    this.int(value.length);
    this.bytes(value);
  }

  string(value: string): void {
    const size = Buffer.byteLength(value);
    this.int(size);
    this.text(value, size);
  }
}
