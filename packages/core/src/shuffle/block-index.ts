/*
 * The index that ends a map output. All numbers are little-endian.
 *
 *   entries    for each block, by partition and then in order: offset f64, length u32, checksum u32
 *   directory  for each partition: where its entries end u32, their checksum u32
 *   footer     partitions u32, entries u32, checksum of those two u32
 *
 * A reader needs only the footer and its own part of the rest, however many partitions there are.
 */
import { crc32 } from 'node:zlib';
import type { Block } from './block.js';

const ENTRY = 16;
const SLOT = 8;
const FOOTER = 12;

/** Mixed into the footer's checksum, so that a run of zeros is no index. */
const MAGIC = 0x46534d31;

/** Notes where each partition's blocks lie, in about 24 bytes a block. */
export class BlockIndexWriter {
  private readonly entries: (number[] | undefined)[];
  private count = 0;

  constructor(private readonly partitions: number) {
    this.entries = new Array<undefined>(partitions);
  }

  add(partition: number, { offset, length, checksum }: Block): void {
    (this.entries[partition] ??= []).push(offset, length, checksum);
    this.count++;
  }

  encode(): Uint8Array {
    const directory = this.count * ENTRY;
    const footer = directory + this.partitions * SLOT;
    const bytes = Buffer.alloc(footer + FOOTER);
    let at = 0;
    for (let partition = 0; partition < this.partitions; partition++) {
      const entries = this.entries[partition] ?? [];
      const start = at;
      for (let i = 0; i < entries.length; i += 3) {
        at = bytes.writeDoubleLE(entries[i], at);
        at = bytes.writeUInt32LE(entries[i + 1], at);
        at = bytes.writeUInt32LE(entries[i + 2], at);
      }
      const slot = directory + partition * SLOT;
      bytes.writeUInt32LE(at / ENTRY, slot);
      bytes.writeUInt32LE(checksumOf(bytes, start, at, partition + 1), slot + 4);
    }
    bytes.writeUInt32LE(this.partitions, footer);
    bytes.writeUInt32LE(this.count, footer + 4);
    bytes.writeUInt32LE(checksumOf(bytes, footer, footer + 8, MAGIC), footer + 8);
    return bytes;
  }
}

function checksumOf(bytes: Buffer, start: number, end: number, salt: number): number {
  return ((start === end ? 0 : crc32(bytes.subarray(start, end))) ^ salt) >>> 0;
}

export interface IndexedFile {
  readonly bytes: number;
  read(offset: number, length: number): Promise<Buffer>;
  damaged(reason: string): Error;
}

export async function findBlocks(file: IndexedFile, partition: number): Promise<Block[]> {
  if (file.bytes < FOOTER) throw file.damaged('it is too short to hold an index');
  const footer = await file.read(file.bytes - FOOTER, FOOTER);
  const partitions = footer.readUInt32LE(0);
  const count = footer.readUInt32LE(4);
  const directory = file.bytes - FOOTER - partitions * SLOT;
  const firstEntry = directory - count * ENTRY;
  if (footer.readUInt32LE(8) !== checksumOf(footer, 0, 8, MAGIC) || firstEntry < 0) {
    throw file.damaged('it does not end with an index');
  }
  if (partition >= partitions) throw file.damaged(`it has no partition ${partition}`);

  const before = partition === 0 ? 0 : SLOT;
  const slots = await file.read(directory + partition * SLOT - before, before + SLOT);
  const start = before && slots.readUInt32LE(0);
  const end = slots.readUInt32LE(before);
  if (start > end || end > count) throw file.damaged('its index is out of order');
  const entries = await file.read(firstEntry + start * ENTRY, (end - start) * ENTRY);
  if (slots.readUInt32LE(before + 4) !== checksumOf(entries, 0, entries.length, partition + 1)) {
    throw file.damaged('its index fails its checksum');
  }
  const blocks: Block[] = [];
  for (let at = 0; at < entries.length; at += ENTRY) {
    blocks.push({
      offset: entries.readDoubleLE(at),
      length: entries.readUInt32LE(at + 8),
      checksum: entries.readUInt32LE(at + 12),
    });
  }
  return blocks;
}
