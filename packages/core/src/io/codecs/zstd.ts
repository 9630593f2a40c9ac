import { createRequire } from 'node:module';
import zlib from 'node:zlib';
import { asBuffer, ChunkReader, inBlocks } from '../chunks.js';
import {
  importLibrary,
  overLimit,
  withoutProcessHandlers,
  type Implementation,
} from './implementation.js';
import { joinWithin, parseBytes, parseStream } from './parser.js';
import { loadXxhash } from './xxhash.js';
import {
  compressWith,
  decompressMember,
  ENGINE_OPTIONS,
  throughEngine,
  type Engine,
  type SyncEngine,
} from './zlib.js';
import { CHECKSUM_FLAG, MAX_BLOCK_SIZE, ZstdFrames } from './zstd-frames.js';

/** What `node:zlib` has from Node 22.15. */
interface NativeZstd {
  zstdCompressSync(bytes: Uint8Array): Buffer;
  zstdDecompressSync: SyncEngine;
  createZstdCompress(options: object): Engine;
  createZstdDecompress(options: object): Engine;
  constants: { ZSTD_c_checksumFlag: number };
}

interface WasmZstd {
  isLoaded: Promise<void>;
  compress(bytes: Uint8Array): Buffer;
  decompress(bytes: Uint8Array, capacity: number): Buffer;
}

/** Twice the window of the default level, so that starting a new frame loses little. */
const WRITTEN_FRAME_SIZE = 4 * 1024 * 1024;

/** WebAssembly's memory ends at 2 GB, and the input needs some. */
const MAX_WASM_OUTPUT = 1024 * 1024 * 1024;

export async function loadZstd(): Promise<Implementation> {
  return 'createZstdDecompress' in zlib ? nativeZstd(zlib as unknown as NativeZstd) : wasmZstd();
}

/** Each whole frame, with a size that its content cannot exceed. */
function* framesOf(bytes: Uint8Array): Iterable<{ frame: Buffer; bound: number }> {
  const frames = new ZstdFrames();
  let pieces: Uint8Array[] = [];
  for (const piece of parseBytes(frames.parse(), bytes)) {
    pieces.push(piece);
    if (frames.piece !== 'checksum') continue;
    yield { frame: Buffer.concat(pieces), bound: (pieces.length - 2) * MAX_BLOCK_SIZE };
    pieces = [];
  }
}

function nativeZstd(native: NativeZstd): Implementation {
  const params = { [native.constants.ZSTD_c_checksumFlag]: 1 };
  function* contents(bytes: Uint8Array, limit: number): Iterable<Uint8Array> {
    for (const { frame } of framesOf(bytes)) {
      yield decompressMember(native.zstdDecompressSync, frame, limit).output;
    }
  }
  return {
    compress: (bytes) => native.zstdCompressSync(bytes),
    decompress: (bytes, limit) => joinWithin(limit, contents(bytes, limit)),
    compressStream: (chunks) =>
      compressWith(() => native.createZstdCompress({ ...ENGINE_OPTIONS, params }), chunks),
    async *decompressStream(chunks) {
      const frames = new ZstdFrames();
      const pieces = parseStream(frames.parse(), chunks)[Symbol.asyncIterator]();
      async function* frameFrom(header: Uint8Array): AsyncIterable<Uint8Array> {
        yield header;
        while (frames.piece !== 'checksum') yield (await pieces.next()).value;
      }
      try {
        for (let header; !(header = await pieces.next()).done;) {
          const frame = new ChunkReader(frameFrom(header.value));
          yield* throughEngine(frame, native.createZstdDecompress(ENGINE_OPTIONS));
        }
      } finally {
        await pieces.return?.();
      }
    },
  };
}

/** libzstd in WebAssembly has no streams, so those are read by fzstd. */
async function wasmZstd(): Promise<Implementation> {
  const name = '@foxglove/wasm-zstd';
  const wasm = await importLibrary('zstd', name, () =>
    withoutProcessHandlers(async () => createRequire(import.meta.url)(name) as WasmZstd),
  );
  await wasm.isLoaded;
  function* contents(bytes: Uint8Array, limit: number): Iterable<Uint8Array> {
    for (const { frame, bound } of framesOf(bytes)) {
      const capacity = Math.min(bound, limit, MAX_WASM_OUTPUT);
      try {
        yield wasm.decompress(frame, capacity);
      } catch (error) {
        // The library does not say why it failed. Damage, if a block's more room does not help.
        if (capacity < bound && (bound > capacity + MAX_BLOCK_SIZE || fits(frame, bound))) {
          throw overLimit(capacity);
        }
        throw error;
      }
    }
  }
  function fits(frame: Buffer, capacity: number): boolean {
    try {
      return wasm.decompress(frame, capacity).length > 0;
    } catch {
      return false;
    }
  }
  return {
    compress: (bytes) => wasm.compress(bytes),
    decompress: (bytes, limit) => joinWithin(limit, contents(bytes, limit)),
    decompressStream: streamWithFzstd,
    async *compressStream(chunks) {
      const xxhash = await loadXxhash('zstd');
      // The library writes no checksum, so its flag is set and it is added here.
      const frameOf = (block: Uint8Array): Buffer => {
        const frame = Buffer.concat([wasm.compress(block), Buffer.alloc(4)]);
        frame[4] |= CHECKSUM_FLAG;
        frame.writeUInt32LE(checksumOf(xxhash.h64Raw(block)), frame.length - 4);
        return frame;
      };
      let empty = true;
      for await (const block of inBlocks(chunks, WRITTEN_FRAME_SIZE)) {
        empty = false;
        yield frameOf(block);
      }
      if (empty) yield frameOf(new Uint8Array());
    },
  };
}

function checksumOf(hash: bigint): number {
  return Number(hash & 0xffffffffn);
}

/** fzstd skips the checksum, so it is verified here. */
async function* streamWithFzstd(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const { Decompress } = await importLibrary('zstd', 'fzstd', () => import('fzstd'));
  const xxhash = await loadXxhash('zstd');
  const frames = new ZstdFrames();
  const output: Uint8Array[] = [];
  const start = () => ({
    decoder: new Decompress((block) => output.push(block)),
    hasher: xxhash.create64(),
  });
  let { decoder, hasher } = start();
  for await (const piece of parseStream(frames.parse(), chunks)) {
    const ended = frames.piece === 'checksum';
    decoder.push(piece, ended);
    for (const block of output.splice(0)) {
      hasher.update(block);
      yield block;
    }
    if (!ended) continue;
    const checksum = checksumOf(hasher.digest());
    if (piece.length > 0 && asBuffer(piece).readUInt32LE() !== checksum) {
      throw new Error('a wrong checksum');
    }
    ({ decoder, hasher } = start());
  }
}
