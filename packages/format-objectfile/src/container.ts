// The frame around the blocks: header, index and trailer. docs/formats/object-file.md specifies it.
// The index at the end gives splits their exact blocks, and its absence gives away a cut-off file.
import { crc32 } from 'node:zlib';
import type { InputFile } from '@firesteel/core/plugin';

const MAGIC = Buffer.from('FSOBJECT');
const END_MAGIC = Buffer.from('FSOBJEND');
const VERSION = 1;
const HEADER_SIZE = MAGIC.length + 2;
const ENTRY_SIZE = 12;
const TRAILER_SIZE = 8 + END_MAGIC.length;
/** The index of a file of several gigabytes is still one read. */
const INDEX_PAGE = ENTRY_SIZE * 65_536;

/** The position is the number in the header: append only. */
export const COMPRESSIONS = ['none', 'deflate', 'snappy', 'zstd'] as const;
export type Compression = (typeof COMPRESSIONS)[number];
export const CODECS = { deflate: 'deflate-raw', snappy: 'snappy-raw', zstd: 'zstd' } as const;

export interface Block {
  readonly size: number;
  /** Its size before compression. */
  readonly rawSize: number;
  /** The CRC-32 of its stored bytes. */
  readonly checksum: number;
}

export interface Contents {
  readonly compression: Compression;
  readonly blocks: readonly (Block & { readonly start: number })[];
}

export function header(compression: Compression): Buffer {
  return Buffer.from([...MAGIC, VERSION, COMPRESSIONS.indexOf(compression)]);
}

/** The index and the trailer. */
export function footer(compression: Compression, blocks: readonly Block[]): Buffer {
  const bytes = Buffer.alloc(blocks.length * ENTRY_SIZE + TRAILER_SIZE);
  let at = 0;
  for (const { size, rawSize, checksum } of blocks) {
    for (const field of [size, rawSize, checksum]) at = bytes.writeUInt32LE(field, at);
  }
  at = bytes.writeUInt32LE(blocks.length, at);
  at = bytes.writeUInt32LE(crc32(bytes.subarray(0, at), crc32(header(compression))), at);
  END_MAGIC.copy(bytes, at);
  return bytes;
}

export async function readContents(file: InputFile): Promise<Contents> {
  const head = await file.read(0, Math.min(file.size, HEADER_SIZE));
  if (!MAGIC.subarray(0, head.length).equals(head.subarray(0, MAGIC.length))) {
    throw file.damaged(
      head.toString('latin1', 0, 3) === 'SEQ'
        ? "it is a SequenceFile. Spark's own object files are those, and hold Java objects that only a JVM can read"
        : 'it is not a Firesteel object file',
    );
  }
  const cutOff = 'it is cut off: the end marker is missing';
  if (file.size < HEADER_SIZE + TRAILER_SIZE) throw file.damaged(cutOff);
  const [version, codec] = head.subarray(MAGIC.length);
  if (version !== VERSION || codec >= COMPRESSIONS.length) {
    throw file.damaged(
      `it has version ${version} and compression ${codec}, which this release does not know. ` +
        'It is damaged, or needs a newer Firesteel',
    );
  }

  const trailer = await file.read(file.size - TRAILER_SIZE, file.size);
  if (!trailer.subarray(8).equals(END_MAGIC)) throw file.damaged(cutOff);
  const indexEnd = file.size - TRAILER_SIZE;
  const indexStart = indexEnd - trailer.readUInt32LE(0) * ENTRY_SIZE;
  const badIndex = 'its index is damaged';
  if (indexStart < HEADER_SIZE) throw file.damaged(badIndex);

  // Entries are checked as they arrive, so that a forged count cannot fill memory.
  const blocks: (Block & { start: number })[] = [];
  let start = HEADER_SIZE;
  let checksum = crc32(head);
  for (let from = indexStart; from < indexEnd; from += INDEX_PAGE) {
    const page = await file.read(from, Math.min(from + INDEX_PAGE, indexEnd));
    checksum = crc32(page, checksum);
    for (let at = 0; at < page.length; at += ENTRY_SIZE) {
      const size = page.readUInt32LE(at);
      blocks.push({
        start,
        size,
        rawSize: page.readUInt32LE(at + 4),
        checksum: page.readUInt32LE(at + 8),
      });
      start += size;
      if (size === 0 || start > indexStart) throw file.damaged(badIndex);
    }
  }
  if (start !== indexStart || crc32(trailer.subarray(0, 4), checksum) !== trailer.readUInt32LE(4)) {
    throw file.damaged(badIndex);
  }
  return { compression: COMPRESSIONS[codec], blocks };
}
