import { badArgument } from '../../options.js';
import type { FileCompression } from '../codecs/file-compression.js';

export interface TextDecodeOptions {
  /** Such as `'windows-1252'` or `'shift_jis'`. A byte-order mark overrules it. Default: UTF-8. */
  encoding?: string;
  /** Bytes that are invalid in the encoding: fail (the default), or put U+FFFD in their place. */
  invalidBytes?: 'error' | 'replace';
  /** How the files are compressed, if their extensions do not say, or say wrongly. */
  compression?: FileCompression;
}

export const DECODE_OPTIONS = ['encoding', 'invalidBytes', 'compression'];

export function checkDecodeOptions({ encoding, invalidBytes }: TextDecodeOptions): void {
  if (encoding !== undefined) canonicalEncoding(encoding);
  if (invalidBytes !== undefined && invalidBytes !== 'error' && invalidBytes !== 'replace') {
    throw badArgument('invalidBytes', "'error' or 'replace'", invalidBytes);
  }
}

/** Browsers read the first two as windows-1252 and guess the order of the third. These do not. */
const EXACT_NAMES: [RegExp, string][] = [
  [/^(latin-?1|iso[-_]?8859[-_]?1)$/i, 'latin1'],
  [/^(us-)?ascii$/i, 'ascii'],
  [/^utf-?16$/i, 'utf-16'],
  [/^utf-?16-?le$/i, 'utf-16le'],
  [/^utf-?16-?be$/i, 'utf-16be'],
];

export function canonicalEncoding(label: string): string {
  try {
    if (typeof label !== 'string') throw new TypeError();
    return EXACT_NAMES.find(([names]) => names.test(label))?.[1] ?? new TextDecoder(label).encoding;
  } catch {
    throw badArgument('encoding', "a name such as 'utf-8', 'utf-16le' or 'windows-1252'", label);
  }
}

/** Whether an ASCII byte is always that character, so that a reader can start anywhere. */
export function isSplittable(encoding: string): boolean {
  return /^(utf-8|ascii|latin1|windows-|iso-8859-|koi8-|ibm866|macintosh|x-mac-)/.test(encoding);
}
