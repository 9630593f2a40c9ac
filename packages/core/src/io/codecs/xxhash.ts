import { importLibrary } from './implementation.js';

interface Hasher<Digest> {
  update(bytes: Uint8Array): unknown;
  digest(): Digest;
}

/** The checksums of zstd's and lz4's frames. */
export interface Xxhash {
  h32Raw(bytes: Uint8Array): number;
  h64Raw(bytes: Uint8Array): bigint;
  create32(): Hasher<number>;
  create64(): Hasher<bigint>;
}

export async function loadXxhash(codec: string): Promise<Xxhash> {
  return (await importLibrary(codec, 'xxhash-wasm', () => import('xxhash-wasm'))).default();
}
