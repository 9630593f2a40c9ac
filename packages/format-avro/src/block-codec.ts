import { crc32 } from 'node:zlib';
import { asBuffer, MAX_BLOCK_BYTES, preview } from '@firesteel/core/internal/formats';
import { FiresteelError, loadCodec } from '@firesteel/core/plugin';

export interface BlockCodec {
  compress(block: Buffer): Uint8Array;
  decompress(block: Buffer): Buffer | Promise<Buffer>;
}

/** Avro's names, and ours. */
const CODECS = new Map([
  ['deflate', 'deflate-raw'],
  ['snappy', 'snappy-raw'],
  ['zstandard', 'zstd'],
  ['bzip2', 'bzip2'],
  ['xz', 'xz'],
  ['lz4', 'lz4-raw'],
] as const);

export async function blockCodec(name: string): Promise<BlockCodec> {
  if (name === 'null') return { compress: (block) => block, decompress: (block) => block };
  const ours = CODECS.get(name as 'deflate');
  if (!ours) {
    throw new FiresteelError(
      'ERR_BAD_INPUT',
      `The Avro codec ${preview(name)} is unknown. These are known: ${[...CODECS.keys()].join(', ')}.`,
    );
  }
  const codec = await loadCodec(ours);
  const decompress = async (block: Buffer, limit = MAX_BLOCK_BYTES): Promise<Buffer> =>
    asBuffer(await codec.decompress(block, limit));

  if (name === 'lz4') {
    // Not in the specification. fastavro writes it: a block's size, and then the block.
    return {
      compress: (block) => codec.compress(block),
      decompress: (block) =>
        decompress(block.subarray(4), Math.min(block.readUInt32LE(), MAX_BLOCK_BYTES)),
    };
  }
  if (name !== 'snappy') return { compress: (block) => codec.compress(block), decompress };
  return {
    compress(block) {
      const checksum = Buffer.alloc(4);
      checksum.writeUInt32BE(crc32(block));
      return Buffer.concat([codec.compress(block), checksum]);
    },
    async decompress(block) {
      const plain = await decompress(block.subarray(0, -4));
      if (crc32(plain) === block.readUInt32BE(block.length - 4)) return plain;
      throw new FiresteelError('ERR_BAD_INPUT', 'A block does not match its checksum.');
    },
  };
}
