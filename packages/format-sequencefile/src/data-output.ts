import { ByteSink, fit, Misfit } from '@firesteel/core/internal/formats';
import type { WritableOutput } from '@firesteel/core/plugin';

/** Writes Java's big-endian values, and refuses those that do not fit. */
export class DataOutput extends ByteSink implements WritableOutput {
  writeBoolean(value: unknown): void {
    this.byte(fit.boolean(value) ? 1 : 0);
  }

  writeByte(value: unknown): void {
    this.byte(fit.integer(value, 8));
  }

  writeShort(value: unknown): void {
    const offset = this.reserve(2);
    this.buffer.writeInt16BE(fit.integer(value, 16), offset);
  }

  writeInt(value: unknown): void {
    const offset = this.reserve(4);
    this.buffer.writeInt32BE(fit.integer(value, 32), offset);
  }

  writeLong(value: unknown): void {
    const offset = this.reserve(8);
    this.buffer.writeBigInt64BE(fit.long(value), offset);
  }

  writeFloat(value: unknown): void {
    const offset = this.reserve(4);
    this.buffer.writeFloatBE(fit.float(value), offset);
  }

  writeDouble(value: unknown): void {
    const offset = this.reserve(8);
    this.buffer.writeDoubleBE(fit.double(value), offset);
  }

  writeVInt(value: unknown): void {
    const integer = fit.integer(value, 32);
    if (integer >= -112 && integer <= 127) this.byte(integer);
    else this.writeVLong(integer);
  }

  writeVLong(value: unknown): void {
    const long = fit.long(value);
    if (long >= -112n && long <= 127n) return this.byte(Number(long));
    const bytes: number[] = [];
    for (let rest = long < 0n ? ~long : long; rest > 0n; rest >>= 8n) {
      bytes.push(Number(rest & 0xffn));
    }
    this.byte((long < 0n ? -120 : -112) - bytes.length);
    for (const byte of bytes.reverse()) this.byte(byte);
  }

  writeText(value: unknown): void {
    const text = fit.string(value);
    const size = Buffer.byteLength(text);
    this.writeVInt(size);
    this.text(text, size);
  }

  writeUTF(value: unknown): void {
    if (typeof value !== 'string') throw new Misfit(value, 'is not a string');
    const start = this.reserve(2);
    for (let i = 0; i < value.length; i++) {
      const unit = value.charCodeAt(i);
      if (unit >= 0x800) {
        this.byte(0xe0 | (unit >> 12));
        this.byte(0x80 | ((unit >> 6) & 0x3f));
      } else if (unit >= 0x80 || unit === 0) {
        this.byte(0xc0 | (unit >> 6));
      } else {
        this.byte(unit);
        continue;
      }
      this.byte(0x80 | (unit & 0x3f));
    }
    const size = this.length - start - 2;
    if (size > 0xffff) throw new Misfit(value, 'takes more than the 65,535 bytes of writeUTF');
    this.buffer.writeUInt16BE(size, start);
  }

  writeBytes(value: unknown): void {
    this.bytes(fit.bytes(value));
  }
}
