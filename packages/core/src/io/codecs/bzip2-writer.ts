/** Writes bzip2, for which npm has no maintained library under a permissive licence. */
import { inBlocks } from '../chunks.js';
import { codesOf, fitTables, GROUP_SIZE } from './bzip2-tables.js';
import { sortRotations } from './rotations.js';

/** Blocks and the end of a stream open with these 48 bits, at any bit offset, and then a CRC. */
export const BLOCK_MAGIC = 0x314159265359;
export const END_MAGIC = 0x177245385090;
export const STREAM_HEADER = Buffer.from('BZh9');

/** Counting runs can add a quarter, and a block holds 900,000 bytes after that. */
const BLOCK_SIZE = 700_000;

const CRC_TABLE = new Int32Array(256).map((_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

export function compress(bytes: Uint8Array): Uint8Array {
  const stream = new Stream();
  const pieces: Uint8Array[] = [];
  for (let start = 0; start < bytes.length; start += BLOCK_SIZE) {
    pieces.push(stream.block(bytes.subarray(start, start + BLOCK_SIZE)));
  }
  return Buffer.concat([...pieces, stream.end()]);
}

export async function* compressStream(
  chunks: AsyncIterable<Uint8Array>,
): AsyncIterable<Uint8Array> {
  const stream = new Stream();
  for await (const block of inBlocks(chunks, BLOCK_SIZE)) yield stream.block(block);
  yield stream.end();
}

/** One stream, as older readers stop after the first. Each call gives the bytes that it finished. */
class Stream {
  readonly #bytes: number[] = [...STREAM_HEADER];
  #pending = 0;
  #pendingBits = 0;
  #crc = 0;

  block(plain: Uint8Array): Uint8Array {
    let crc = -1;
    for (let i = 0; i < plain.length; i++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ plain[i]];
    this.#crc = ((this.#crc << 1) | (this.#crc >>> 31)) ^ ~crc;
    this.#mark(BLOCK_MAGIC, ~crc);

    const text = countRuns(plain);
    const order = sortRotations(text);
    this.#put(1, 0); // Not "randomised".
    this.#put(24, order.indexOf(0));
    const used = new Uint8Array(256);
    for (let i = 0; i < text.length; i++) used[text[i]] = 1;
    const rows = Array.from({ length: 16 }, (_, row) => used.subarray(row * 16, row * 16 + 16));
    for (const row of rows) this.#put(1, Number(row.includes(1)));
    for (const row of rows) if (row.includes(1)) row.forEach((bit) => this.#put(1, bit));

    const alphabet = Uint8Array.from(used.keys()).filter((byte) => used[byte]);
    this.#symbols(toSymbols(text, order, alphabet), alphabet.length + 2);
    return Uint8Array.from(this.#bytes.splice(0));
  }

  end(): Uint8Array {
    this.#mark(END_MAGIC, this.#crc);
    this.#put((8 - this.#pendingBits) % 8, 0);
    return Uint8Array.from(this.#bytes);
  }

  #symbols(symbols: Uint16Array, alphabet: number): void {
    const { lengths, selectors } = fitTables(symbols, alphabet);
    this.#put(3, lengths.length);
    this.#put(15, selectors.length);
    const recent = Uint8Array.from(lengths.keys());
    for (const table of selectors) {
      const place = moveToFront(recent, table);
      this.#put(place + 1, 2 ** (place + 1) - 2);
    }
    for (const table of lengths) {
      let current = table[0];
      this.#put(5, current);
      for (const length of table) {
        for (; current < length; current++) this.#put(2, 0b10);
        for (; current > length; current--) this.#put(2, 0b11);
        this.#put(1, 0);
      }
    }
    const codes = lengths.map(codesOf);
    for (let i = 0; i < symbols.length; i++) {
      const table = selectors[(i / GROUP_SIZE) | 0];
      this.#put(lengths[table][symbols[i]], codes[table][symbols[i]]);
    }
  }

  #mark(magic: number, crc: number): void {
    this.#put(24, Math.floor(magic / 2 ** 24));
    this.#put(24, magic % 2 ** 24);
    this.#put(16, crc >>> 16);
    this.#put(16, crc & 0xffff);
  }

  /** Up to 24 bits, the highest first. */
  #put(bits: number, value: number): void {
    this.#pending = (this.#pending << bits) | value;
    for (this.#pendingBits += bits; this.#pendingBits >= 8;) {
      this.#pendingBits -= 8;
      this.#bytes.push((this.#pending >>> this.#pendingBits) & 0xff);
    }
  }
}

/** Four equal bytes are followed by the count of their further copies. */
function countRuns(plain: Uint8Array): Uint8Array {
  const text = new Uint8Array(Math.ceil(plain.length * 1.25));
  let size = 0;
  for (let i = 0, run; i < plain.length; i += run) {
    for (run = 0; run < 255 && i + run < plain.length && plain[i + run] === plain[i]; run++) {
      if (run < 4) text[size++] = plain[i];
    }
    if (run >= 4) text[size++] = run - 4;
  }
  return text.subarray(0, size);
}

/**
 * The last byte of each rotation, as one more than its place among the most recent bytes. Symbols
 * 0 and 1 are the digits of a run's length in bijective base 2, and the highest ends the block.
 */
function toSymbols(text: Uint8Array, order: Int32Array, alphabet: Uint8Array): Uint16Array {
  const recent = alphabet.slice();
  const symbols = new Uint16Array(text.length + 1);
  let size = 0;
  for (let i = 0, run = 0; i <= text.length; i++) {
    const place =
      i < text.length ? moveToFront(recent, text[(order[i] || text.length) - 1]) : recent.length;
    if (place === 0) {
      run++;
      continue;
    }
    for (; run > 0; run = (run - 1) >> 1) symbols[size++] = (run - 1) & 1;
    symbols[size++] = place + 1;
  }
  return symbols.subarray(0, size);
}

/** Returns the place that the value had. */
function moveToFront(list: Uint8Array, value: number): number {
  let place = 0;
  for (let carried = list[0]; carried !== value;) {
    const next = list[++place];
    list[place] = carried;
    carried = next;
  }
  list[0] = value;
  return place;
}
