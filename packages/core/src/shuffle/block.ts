import { crc32 } from 'node:zlib';
import type { ClassTable } from '../serialization/class-table.js';
import type { ScratchFile } from '../storage/scratch.js';
import { PairFrame } from './frame.js';

/** Frames that lie together in a file, and are read and checked as one. */
export interface Block {
  readonly offset: number;
  readonly length: number;
  readonly checksum: number;
}

/** Before each frame: its count of pairs, and the lengths of its two columns. */
const HEADER = 12;

/** Most blocks are put together here, so that the collector has no buffer to free for each. */
const SCRATCH_BYTES = 1 << 20;
let scratch: Buffer | undefined;

function bufferOf(length: number): Buffer {
  if (length > SCRATCH_BYTES) return Buffer.allocUnsafe(length);
  return (scratch ??= Buffer.allocUnsafe(SCRATCH_BYTES)).subarray(0, length);
}

export function appendBlock(file: ScratchFile, frames: readonly PairFrame[]): Block {
  let length = 0;
  for (const frame of frames) length += HEADER + frame.keyBytes.length + frame.valueBytes.length;
  const bytes = bufferOf(length);
  let at = 0;
  for (const { count, keyBytes, valueBytes } of frames) {
    at = bytes.writeUInt32LE(count, at);
    at = bytes.writeUInt32LE(keyBytes.length, at);
    at = bytes.writeUInt32LE(valueBytes.length, at);
    bytes.set(keyBytes, at);
    bytes.set(valueBytes, (at += keyBytes.length));
    at += valueBytes.length;
  }
  return { offset: file.append(bytes), length, checksum: crc32(bytes) };
}

/** The frames in `bytes`, which they share. Throws what `damaged` gives if that is not the block. */
export function framesOfBlock(
  block: Block,
  bytes: Uint8Array,
  classes: ClassTable,
  source: { damaged(reason: string): Error },
): PairFrame[] {
  if (crc32(bytes) !== block.checksum) {
    throw source.damaged(`the block at byte ${block.offset} fails its checksum`);
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const frames: PairFrame[] = [];
  for (let at = 0; at < bytes.length;) {
    const count = view.getUint32(at, true);
    const keysEnd = at + HEADER + view.getUint32(at + 4, true);
    const end = keysEnd + view.getUint32(at + 8, true);
    const keyBytes = bytes.subarray(at + HEADER, keysEnd);
    frames.push(new PairFrame(count, keyBytes, bytes.subarray(keysEnd, end), classes));
    at = end;
  }
  return frames;
}
