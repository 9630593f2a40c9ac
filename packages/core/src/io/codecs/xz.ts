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
      // Asking for more than there is must fail, or the library spins on input that was cut off.
      const input = new ReadableStream<Uint8Array>(
        {
          start: (controller) => controller.enqueue(bytes),
          pull: (controller) => controller.error(new Error('unexpected end of data')),
        },
        { highWaterMark: 0 },
      );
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
