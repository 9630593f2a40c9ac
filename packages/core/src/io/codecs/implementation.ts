import { FiresteelError } from '../../errors.js';

/** What a codec's module provides. It may throw its library's errors as they are. */
export interface Implementation {
  decompress(bytes: Uint8Array, limit: number): Uint8Array | Promise<Uint8Array>;
  compress?(bytes: Uint8Array): Uint8Array;
  decompressStream?(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
  compressStream?(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
}

/** A codec that turns one block into another at once. */
export interface BlockCodec {
  decompress(bytes: Uint8Array, limit: number): Uint8Array;
  compress(bytes: Uint8Array): Uint8Array;
}

export function damaged(codec: string, reason: string, cause?: unknown): FiresteelError {
  return new FiresteelError(
    'ERR_BAD_INPUT',
    `The ${codec} data is damaged, cut off or not ${codec} at all (${reason}).`,
    { cause },
  );
}

export function overLimit(limit: number): FiresteelError {
  return new FiresteelError(
    'ERR_LIMIT',
    `A compressed block expands to more than the limit of ${limit} bytes.`,
  );
}

/** Codecs that need several libraries name them all at once. */
const LIBRARY_SETS: Record<string, string | undefined> = {
  zstd: '@foxglove/wasm-zstd fzstd xxhash-wasm',
  lz4: 'lz4-napi xxhash-wasm',
};

/** Codec libraries are optional peers, so that core itself stays small and pure JavaScript. */
export async function importLibrary<Library>(
  codec: string,
  name: string,
  load: () => Promise<Library>,
): Promise<Library> {
  try {
    return await load();
  } catch (cause) {
    const absent = /MODULE_NOT_FOUND$/.test((cause as NodeJS.ErrnoException).code ?? '');
    throw new FiresteelError(
      'ERR_MISSING_PACKAGE',
      `${codec} compression needs the package ${name}, which ` +
        `${absent ? 'is not installed' : `failed to load (${String(cause)})`}. ` +
        `Run: npm install ${LIBRARY_SETS[codec] ?? name}`,
      { cause },
    );
  }
}

/** Emscripten's loaders add handlers that change how the whole process dies. This takes them off. */
export async function withoutProcessHandlers<T>(load: () => Promise<T>): Promise<T> {
  const emitter: NodeJS.EventEmitter = process;
  const events = ['uncaughtException', 'unhandledRejection'];
  const before = new Set(events.flatMap((event) => emitter.listeners(event)));
  const loading = load();
  for (const event of events) {
    for (const listener of emitter.listeners(event)) {
      if (!before.has(listener)) emitter.off(event, listener as () => void);
    }
  }
  return loading;
}
