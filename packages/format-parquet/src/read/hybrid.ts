import { malformed } from './faults.js';

/**
 * Parquet's mix of run-length encoding and bit packing, used for levels and dictionary indexes. It
 * decodes as much as is asked for, so a run's stated length takes neither memory nor time.
 */
export class HybridDecoder {
  readonly #view: DataView;
  #offset = 0;
  /** In a packed run, how many bits of the byte at `#offset` are used. */
  #bit = 0;
  #left = 0;
  #packed = false;
  #value = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly width: number,
  ) {
    if (!(width <= 32)) throw malformed(`a page has the bit width ${width}`);
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Moves past `count` values if one run shows them all to be `value`. */
  skipIfAll(value: number, count: number): boolean {
    while (this.#left === 0) this.#nextRun();
    if (this.#packed || this.#value !== value || this.#left < count) return false;
    this.#left -= count;
    return true;
  }

  read(output: Int32Array, count: number): void {
    for (let filled = 0; filled < count;) {
      while (this.#left === 0) this.#nextRun();
      const end = Math.min(count, filled + this.#left);
      if (this.#packed) this.#unpack(output, filled, end);
      else output.fill(this.#value, filled, end);
      this.#left -= end - filled;
      filled = end;
    }
  }

  #nextRun(): void {
    // Values of no bits are all 0, and some writers store no runs for them.
    if (this.width === 0) {
      this.#left = 2 ** 29;
      return;
    }
    let header = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      if (shift > 28) throw malformed('the length of a run has more than 32 bits');
      byte = this.#byte();
      header |= (byte & 0x7f) << shift;
    }
    this.#packed = (header & 1) === 1;
    this.#left = (header >>> 1) * (this.#packed ? 8 : 1);
    this.#value = 0;
    if (this.#packed) return;
    for (let shift = 0; shift < this.width; shift += 8) this.#value |= this.#byte() << shift;
  }

  #unpack(output: Int32Array, from: number, to: number): void {
    const { width, bytes } = this;
    const view = this.#view;
    const base = this.#offset;
    let bit = this.#bit;
    if (base + Math.ceil((bit + (to - from) * width) / 8) > bytes.length) throw tooFew();
    let i = from;
    // One 32-bit load holds a value of up to 25 bits at any alignment.
    if (width <= 25) {
      const mask = (1 << width) - 1;
      const lastLoad = bytes.length - 4 - base;
      for (; i < to && bit >>> 3 <= lastLoad; i++, bit += width) {
        output[i] = (view.getInt32(base + (bit >>> 3), true) >>> (bit & 7)) & mask;
      }
    }
    for (; i < to; i++) {
      let value = 0;
      for (let k = 0; k < width; k++, bit++) {
        value |= ((bytes[base + (bit >>> 3)] >>> (bit & 7)) & 1) << k;
      }
      output[i] = value;
    }
    this.#offset = base + (bit >>> 3);
    this.#bit = bit & 7;
  }

  #byte(): number {
    if (this.#offset >= this.bytes.length) throw tooFew();
    return this.bytes[this.#offset++];
  }
}

export function tooFew(): Error {
  return malformed('a page holds fewer values than it claims');
}
