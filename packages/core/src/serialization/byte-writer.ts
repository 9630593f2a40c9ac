import { FiresteelError } from '../errors.js';
import { isWide, type TextBuffer } from './text.js';
import { MAX_BATCH_BYTES } from './wire.js';

/** Up to here, a loop copies faster than a call into Node. */
const SHORT_COPY = 24;

/** A growing buffer of little-endian numbers and text. */
export class ByteWriter {
  bytes = Buffer.allocUnsafeSlow(1 << 14) as TextBuffer;
  view = new DataView(this.bytes.buffer);
  length = 0;

  /** Adds `count` bytes for the caller to fill, and gives their offset. Read `bytes` afterwards. */
  claim(count: number): number {
    const start = this.length;
    if (start + count > this.bytes.length) this.grow(start + count);
    this.length = start + count;
    return start;
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  varint(value: number): void {
    for (; value > 0x7f; value >>>= 7) this.byte((value & 0x7f) | 0x80);
    this.byte(value);
  }

  float64(value: number): void {
    const at = this.claim(8);
    putFloat64(this.view, at, value);
  }

  string(text: string): void {
    const wide = isWide(text);
    this.varint(text.length * 2 + (wide ? 1 : 0));
    this.characters(text, wide);
  }

  characters(text: string, wide: boolean): void {
    const size = wide ? text.length * 2 : text.length;
    const at = this.claim(size);
    const { bytes } = this;
    if (wide) bytes.ucs2Write(text, at, size);
    else if (size > SHORT_COPY) bytes.latin1Write(text, at, size);
    else for (let i = 0; i < size; i++) bytes[at + i] = text.charCodeAt(i);
  }

  raw(source: Uint8Array): void {
    const at = this.claim(source.length);
    if (source.length > 0) this.bytes.set(source, at);
  }

  /** Where each of a column's items ends, given their sizes. Returns the sum of the sizes. */
  extents(sizes: Uint32Array | readonly number[], count: number): number {
    const first = sizes[0];
    let total = 0;
    let differences = 0;
    for (let i = 0; i < count; i++) {
      total += sizes[i];
      differences |= sizes[i] ^ first;
    }
    if (total > MAX_BATCH_BYTES) throw tooLarge();
    // Empty items are listed all the same: a reader trusts no count beyond the bytes that it has.
    const width = differences === 0 && first > 0 ? 0 : total < 0x100 ? 1 : total < 0x10000 ? 2 : 4;
    this.byte(width);
    if (width === 0) {
      this.varint(first);
      return total;
    }
    const at = this.claim(width * count);
    const { view } = this;
    for (let i = 0, end = 0; i < count; i++) {
      end += sizes[i];
      if (width === 2) view.setUint16(at + 2 * i, end, true);
      else if (width === 4) view.setUint32(at + 4 * i, end, true);
      else view.setUint8(at + i, end);
    }
    return total;
  }

  /** A copy of what was written, in memory of its own. */
  copy(): Uint8Array {
    return new Uint8Array(this.bytes.buffer, 0, this.length).slice();
  }

  private grow(needed: number): void {
    if (needed > MAX_BATCH_BYTES) throw tooLarge();
    const size = Math.min(Math.max(needed + 1024, this.bytes.length * 2), MAX_BATCH_BYTES);
    const bytes = Buffer.allocUnsafeSlow(size) as TextBuffer;
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}

/** NaN has many bit patterns. Only one is written, so that equal values give equal bytes. */
export function putFloat64(view: DataView, at: number, value: number): void {
  if (value === value) view.setFloat64(at, value, true);
  else view.setBigUint64(at, 0x7ff8000000000000n, true);
}

function tooLarge(): FiresteelError {
  return new FiresteelError(
    'ERR_LIMIT',
    'A batch of records is larger than 2 GB when encoded. Split very large values into several records.',
  );
}
