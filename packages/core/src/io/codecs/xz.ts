import { joinChunks } from '../chunks.js';
import { importLibrary, overLimit, type Implementation } from './implementation.js';

/**
 * Blocks only: the library decodes one stream at a time for the whole thread, so two files that
 * were read side by side would wait for each other for ever.
 */
export async function loadXz(): Promise<Implementation> {
  const library = await importLibrary('xz', 'xz-decompress', () => import('xz-decompress'));
  const { XzReadableStream } = library.default;
  return {
    async decompress(bytes, limit) {
      const input = new Blob([bytes]).stream();
      const pieces: Uint8Array[] = [];
      let size = 0;
      for await (const piece of new XzReadableStream(input) as AsyncIterable<Uint8Array>) {
        if ((size += piece.length) > limit) throw overLimit(limit);
        pieces.push(piece);
      }
      return joinChunks(pieces);
    },
  };
}
