import { FiresteelError } from '../../errors.js';
import { preview } from '../../options.js';

/** Text as UTF-8. Unlike `Buffer.from`, it refuses a lone surrogate rather than replace it. */
export function encodeUtf8(text: string): Buffer {
  if ((text as string & { isWellFormed(): boolean }).isWellFormed()) return Buffer.from(text);
  const at = text.search(/\p{Surrogate}/u);
  throw new FiresteelError(
    'ERR_CANNOT_SERIALIZE',
    `The text ${preview(text.slice(Math.max(0, at - 20), at + 20))} has half of a surrogate pair, ` +
      'which UTF-8 cannot hold. Was a string cut in the middle of a character? ' +
      'toWellFormed() replaces such halves.',
  );
}

function sequenceLength(lead: number): number {
  return lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1;
}

/** The length of `bytes` without a last character that is still incomplete. */
export function completeLength(bytes: Uint8Array): number {
  for (let at = bytes.length - 1; at >= 0 && at >= bytes.length - 3; at--) {
    if ((bytes[at] & 0xc0) === 0x80) continue;
    return at + sequenceLength(bytes[at]) > bytes.length ? at : bytes.length;
  }
  return bytes.length;
}

/** Where the first invalid sequence starts: where decoding and encoding again first differs. */
export function firstInvalidByte(bytes: Buffer): number {
  const repaired = Buffer.from(bytes.toString());
  let at = 0;
  while (at < bytes.length && bytes[at] === repaired[at]) at++;
  while ((repaired[at] & 0xc0) === 0x80) at--;
  return at;
}
