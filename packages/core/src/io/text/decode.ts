import { isAscii, isUtf8, transcode } from 'node:buffer';
import { FiresteelError } from '../../errors.js';
import { asBuffer } from '../chunks.js';
import { completeLength, firstInvalidByte } from './utf8.js';

/**
 * The bytes decoded at a time. Splitting lines measured fastest at 16 to 32 KB, and a third as fast
 * at 256 KB, where the string lands in V8's large-object space instead of dying young with its lines.
 */
const PIECE_SIZE = 32 * 1024;

/** Decodes pieces in order. `offset` is the piece's place in the file, and the last is empty. */
type Decoder = (piece: Buffer, offset: number) => string;

/** Decodes a stream that starts at `offset` in its file. No character is cut in two. */
export async function* decodeText(
  chunks: AsyncIterable<Uint8Array>,
  offset: number,
  encoding: string,
  replace: boolean,
): AsyncIterable<string> {
  const decode = decoderFor(encoding, replace);
  for await (const chunk of chunks) {
    const bytes = asBuffer(chunk);
    for (let start = 0; start < bytes.length; start += PIECE_SIZE) {
      const text = decode(bytes.subarray(start, start + PIECE_SIZE), offset + start);
      if (text !== '') yield text;
    }
    offset += bytes.length;
  }
  const rest = decode(Buffer.alloc(0), offset);
  if (rest !== '') yield rest;
}

function decoderFor(encoding: string, replace: boolean): Decoder {
  switch (encoding) {
    case 'utf-8':
      return utf8Decoder(replace);
    case 'latin1':
      return (piece) => piece.toString('latin1');
    case 'windows-1252':
      return (piece) => piece.toString('latin1').replace(/[\x80-\x9f]/g, fromWindows1252);
    case 'ascii':
      return (piece, offset) =>
        piece.toString('latin1').replace(/[\x80-\xff]/g, (_, at: number) => {
          if (replace) return '\ufffd';
          throw invalid('ASCII', `at byte ${offset + at}`);
        });
    default:
      return icuDecoder(encoding, replace);
  }
}

function utf8Decoder(replace: boolean): Decoder {
  let carried: Buffer | undefined;
  return (piece, offset) => {
    if (!carried && isAscii(piece)) return piece.toString('latin1');
    const joined = carried ? Buffer.concat([carried, piece]) : piece;
    const start = offset - (carried?.length ?? 0);
    const bytes = piece.length > 0 ? joined.subarray(0, completeLength(joined)) : joined;
    carried = bytes.length < joined.length ? joined.subarray(bytes.length) : undefined;
    // Twice as fast as `toString`, which cannot assume that the bytes are valid.
    if (isUtf8(bytes)) return transcode(bytes, 'utf8', 'utf16le').toString('utf16le');
    if (replace) return bytes.toString();
    const at = firstInvalidByte(bytes);
    throw invalid('UTF-8', `at byte ${start + at} (0x${bytes[at].toString(16)})`);
  };
}

/** Bytes 0x80 to 0x9f. Some versions of Node's TextDecoder read them as Latin-1's controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function fromWindows1252(character: string): string {
  return WINDOWS_1252[character.charCodeAt(0) - 0x80];
}

function icuDecoder(encoding: string, replace: boolean): Decoder {
  const decoder = new TextDecoder(encoding, { fatal: !replace, ignoreBOM: true });
  return (piece, offset) => {
    try {
      return decoder.decode(piece, { stream: piece.length > 0 });
    } catch {
      const range = `between bytes ${offset} and ${offset + piece.length}`;
      throw invalid(encoding, piece.length > 0 ? range : `at its end, byte ${offset}`);
    }
  };
}

function invalid(encoding: string, place: string): FiresteelError {
  return new FiresteelError(
    'ERR_BAD_INPUT',
    `it is not valid ${encoding} ${place}. Name its encoding, such as { encoding: 'windows-1252' }, ` +
      "or pass { invalidBytes: 'replace' } to read such bytes as U+FFFD",
  );
}
