import { constants as bufferConstants } from 'node:buffer';
import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { ChunkReader } from '../chunks.js';
import { overLimit, type Implementation } from './implementation.js';
import { joinWithin } from './parser.js';

export type Engine = Transform & zlib.Zlib;
export type SyncEngine = (bytes: Uint8Array, options: object) => unknown;

/** Each output chunk costs a trip to libuv's pool; the default of 16 KB makes that most of the time. */
export const ENGINE_OPTIONS = { chunkSize: 256 * 1024 };

/** Runs one member through an engine, and leaves the bytes after it in `input`. */
export async function* throughEngine(input: ChunkReader, engine: Engine): AsyncIterable<Buffer> {
  async function feed(): Promise<void> {
    for (let fed = 0, chunk; !engine.destroyed && (chunk = await input.next());) {
      const bytes = chunk;
      await new Promise((resolve) => engine.write(bytes, resolve));
      fed += bytes.length;
      if (engine.bytesWritten < fed) {
        input.unread(bytes.subarray(engine.bytesWritten - fed));
        break;
      }
    }
    engine.end();
  }
  const feeding = feed().catch((error: Error) => void engine.destroy(error));
  yield* engine;
  await feeding;
}

export async function* compressWith(
  create: () => Engine,
  chunks: AsyncIterable<Uint8Array>,
): AsyncIterable<Uint8Array> {
  const input = new ChunkReader(chunks);
  try {
    yield* throughEngine(input, create());
  } finally {
    await input.close();
  }
}

/** Decompresses the first member of `bytes`, and tells how many bytes that was. */
export function decompressMember(
  decompress: SyncEngine,
  bytes: Uint8Array,
  limit: number,
): { output: Buffer; used: number } {
  const maxOutputLength = Math.max(1, Math.min(limit, bufferConstants.MAX_LENGTH));
  try {
    const { buffer, engine } = decompress(bytes, { info: true, maxOutputLength }) as {
      buffer: Buffer;
      engine: Engine;
    };
    return { output: buffer, used: engine.bytesWritten };
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE'
      ? overLimit(limit)
      : error;
  }
}

/** Tapes and some tools pad a file with zeros. */
const isPadding = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0);

/** Node stops quietly at the end of a member if it does not like what follows, so this goes on. */
function zlibCodec(engines: {
  decompress: SyncEngine;
  compress(bytes: Uint8Array): Buffer;
  decompressor(options: object): Engine;
  compressor(options: object): Engine;
}): Implementation {
  function* members(bytes: Uint8Array, limit: number): Iterable<Uint8Array> {
    do {
      const { output, used } = decompressMember(engines.decompress, bytes, limit);
      yield output;
      bytes = bytes.subarray(used);
    } while (!isPadding(bytes));
  }
  return {
    decompress: (bytes, limit) => joinWithin(limit, members(bytes, limit)),
    compress: (bytes) => engines.compress(bytes),
    compressStream: (chunks) => compressWith(() => engines.compressor(ENGINE_OPTIONS), chunks),
    async *decompressStream(chunks) {
      const input = new ChunkReader(chunks);
      try {
        for (let first = true, padded = false, chunk; (chunk = await input.next()); first = false) {
          padded ||= !first && chunk[0] === 0;
          if (padded) {
            if (!isPadding(chunk)) throw new Error('other bytes follow the last member');
          } else {
            input.unread(chunk);
            yield* throughEngine(input, engines.decompressor(ENGINE_OPTIONS));
          }
        }
      } finally {
        await input.close();
      }
    },
  };
}

export const gzip = zlibCodec({
  decompress: zlib.gunzipSync,
  compress: zlib.gzipSync,
  decompressor: zlib.createGunzip,
  compressor: zlib.createGzip,
});

export const deflate = zlibCodec({
  decompress: zlib.inflateSync,
  compress: zlib.deflateSync,
  decompressor: zlib.createInflate,
  compressor: zlib.createDeflate,
});

export const rawDeflate: Implementation = {
  ...zlibCodec({
    decompress: zlib.inflateRawSync,
    compress: zlib.deflateRawSync,
    decompressor: zlib.createInflateRaw,
    compressor: zlib.createDeflateRaw,
  }),
  // Python's Avro writers leave part of zlib's checksum after each block, so what follows is ignored.
  decompress: (bytes, limit) =>
    joinWithin(limit, [decompressMember(zlib.inflateRawSync, bytes, limit).output]),
};

/** Node's default of 11 is for assets that are compressed once: it writes under 1 MB a second. */
const BROTLI_LEVEL = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } };

export const brotli = zlibCodec({
  decompress: zlib.brotliDecompressSync,
  compress: (bytes) => zlib.brotliCompressSync(bytes, BROTLI_LEVEL),
  decompressor: zlib.createBrotliDecompress,
  compressor: (options) => zlib.createBrotliCompress({ ...options, ...BROTLI_LEVEL }),
});
