import { FiresteelError } from '../../errors.js';
import { badArgument } from '../../options.js';
import { damaged, type Implementation } from './implementation.js';

/**
 * `deflate` has zlib's header, as Hadoop's default codec does. `snappy` and `lz4` have Hadoop's
 * framing. The `-raw` forms are bare blocks, as Avro and Parquet store them.
 */
export type CodecName =
  | 'gzip'
  | 'deflate'
  | 'deflate-raw'
  | 'brotli'
  | 'bzip2'
  | 'zstd'
  | 'snappy'
  | 'snappy-raw'
  | 'lz4'
  | 'lz4-raw'
  | 'xz';

/**
 * Damaged or cut-off input fails with `ERR_BAD_INPUT`. Members that follow one another are all
 * read, and no bytes decompress to no bytes. xz cannot compress; xz, `snappy-raw` and `lz4-raw`
 * have no streams.
 */
export interface Codec<Name extends CodecName = CodecName> {
  /** Fails with `ERR_LIMIT` rather than produce more than `limit` bytes. */
  decompress(
    bytes: Uint8Array,
    limit: number,
  ): Name extends 'xz' ? Promise<Uint8Array> : Uint8Array;
  compress(bytes: Uint8Array): Uint8Array;
  decompressStream(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
  compressStream(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
}

const LOADERS: Record<CodecName, () => Promise<Implementation>> = {
  gzip: async () => (await import('./zlib.js')).gzip,
  deflate: async () => (await import('./zlib.js')).deflate,
  'deflate-raw': async () => (await import('./zlib.js')).rawDeflate,
  brotli: async () => (await import('./zlib.js')).brotli,
  bzip2: async () => (await import('./bzip2.js')).loadBzip2(),
  zstd: async () => (await import('./zstd.js')).loadZstd(),
  snappy: async () => (await import('./snappy.js')).loadHadoopSnappy(),
  'snappy-raw': async () => (await import('./snappy.js')).loadRawSnappy(),
  lz4: async () => (await import('./lz4.js')).loadFramedLz4(),
  'lz4-raw': async () => (await import('./lz4.js')).loadRawLz4(),
  xz: async () => (await import('./xz.js')).loadXz(),
};

const loaded = new Map<CodecName, Promise<Codec>>();

/** Loads a codec on first use. Fails with `ERR_MISSING_PACKAGE` if its library is not installed. */
export async function loadCodec<Name extends CodecName>(name: Name): Promise<Codec<Name>> {
  if (!Object.hasOwn(LOADERS, name)) {
    throw badArgument('A codec', `one of ${Object.keys(LOADERS).join(', ')}`, name);
  }
  if (!loaded.has(name)) {
    loaded.set(
      name,
      LOADERS[name]().then((implementation) => complete(name, implementation)),
    );
  }
  return loaded.get(name) as Promise<Codec<Name>>;
}

/** Gives every library's errors one form, and every missing operation a clear refusal. */
function complete(name: CodecName, codec: Implementation): Codec {
  const explain = (error: unknown): never => {
    if (error instanceof FiresteelError) throw error;
    throw damaged(name, error instanceof Error ? error.message : String(error), error);
  };
  const refuse = (operation: string) => (): never => {
    throw new FiresteelError('ERR_BAD_ARGUMENT', `The ${name} codec cannot ${operation}.`);
  };
  const decompressStream = codec.decompressStream ?? refuse('read a stream');
  return {
    compress: codec.compress ?? refuse('write: choose another'),
    compressStream: codec.compressStream ?? refuse('write a stream: choose another'),
    decompress(bytes, limit) {
      if (!(limit >= 0)) throw badArgument('The limit of decompress', 'a number of bytes', limit);
      try {
        const result = bytes.length === 0 ? bytes : codec.decompress(bytes, limit);
        return result instanceof Promise ? result.catch(explain) : result;
      } catch (error) {
        return explain(error);
      }
    },
    async *decompressStream(chunks) {
      let sourceFailed = false;
      async function* source(): AsyncIterable<Uint8Array> {
        try {
          yield* chunks;
        } catch (error) {
          sourceFailed = true;
          throw error;
        }
      }
      try {
        yield* decompressStream(source());
      } catch (error) {
        if (sourceFailed) throw error;
        explain(error);
      }
    },
  };
}
