import { FiresteelError } from '../../errors.js';
import { canonicalEncoding } from './encoding.js';

/* eslint-disable no-control-regex -- these patterns match the first bytes of files */
const MARKS: [RegExp, string][] = [
  [/^\xef\xbb\xbf/, 'utf-8'],
  [/^\xff\xfe/, 'utf-16le'],
  [/^\xfe\xff/, 'utf-16be'],
];

const compressedWith = (codec: string): string =>
  `is compressed with ${codec}, which its name does not say. Pass { compression: '${codec}' }`;

const NOT_TEXT: [RegExp, string][] = [
  [/^\x1f\x8b\x08/, compressedWith('gzip')],
  [/^x\x9c|^x\xda[^\x80-\xbf]/, compressedWith('deflate')],
  [/^BZh[1-9](1AY&SY|\x17rE8P\x90)/, compressedWith('bzip2')],
  [/^\x28\xb5\x2f\xfd/, compressedWith('zstd')],
  [/^\x04\x22\x4d\x18/, compressedWith('lz4')],
  [
    /^\xff\xfe\0\0|^\0\0\xfe\xff|^([^\0]\0\0\0){2}|^(\0\0\0[\t-~]){3}/,
    'is UTF-32. Convert it to UTF-8',
  ],
  [/^\xfd7zXZ\0/, 'is compressed with xz. Decompress it first'],
  [/^PK\x03\x04/, 'is a zip archive or a spreadsheet, not text. Unpack or export it first'],
  [/^.{257}ustar[\0 ][0 ][0\0]/s, 'is a tar archive. Unpack it first'],
  [/^PAR1\x15/, 'is a Parquet file. Read it with parquetFile'],
  [/^Obj\x01.*avro\./s, 'is an Avro file. Read it with avroFile'],
  [/^SEQ[\x04-\x06]/, 'is a SequenceFile. Read it with sequenceFile'],
];
/* eslint-enable no-control-regex */

/** Decides from a file's first bytes how to decode it, and refuses what would be misread. */
export function detectEncoding(
  head: Buffer,
  label: string | undefined,
): { encoding: string; markLength: number } {
  const start = head.toString('latin1');
  const refusal = NOT_TEXT.find(([pattern]) => pattern.test(start))?.[1];
  if (refusal) throw new FiresteelError('ERR_BAD_INPUT', `it ${refusal}`);
  if (looksHadoopFramed(head)) {
    throw new FiresteelError(
      'ERR_BAD_INPUT',
      "it looks like Hadoop's snappy or lz4, which its name does not say. " +
        "Pass { compression: 'snappy' } or { compression: 'lz4' }",
    );
  }
  const named = label === undefined ? undefined : canonicalEncoding(label);
  for (const [pattern, encoding] of MARKS) {
    const mark = pattern.exec(start);
    if (mark) return { encoding, markLength: mark[0].length };
  }
  if (named !== undefined && named !== 'utf-16') return { encoding: named, markLength: 0 };

  const order = looksLikeUtf16(head, 1) ? 'le' : looksLikeUtf16(head, 0) ? 'be' : undefined;
  if (head.length === 0 || (!order && !named)) return { encoding: 'utf-8', markLength: 0 };
  throw new FiresteelError(
    'ERR_BAD_INPUT',
    order
      ? `it looks like UTF-16 without a byte-order mark. Pass { encoding: 'utf-16${order}' }, ` +
          "or { encoding: 'utf-8' } if it is UTF-8 with control characters"
      : "it has no byte-order mark. Pass { encoding: 'utf-16le' } or { encoding: 'utf-16be' }",
  );
}

/** That framing has no magic number, only two lengths. No text starts with such control characters. */
function looksHadoopFramed(head: Buffer): boolean {
  if (head.length <= 8) return false;
  const [plain, stored] = [head.readUInt32BE(0), head.readUInt32BE(4)];
  return plain > 0 && plain <= 512 * 1024 && stored > 0 && stored <= plain * 1.2 + 32;
}

/** `high` is the place of each unit's high byte: 1 for little-endian. */
function looksLikeUtf16(head: Buffer, high: 0 | 1): boolean {
  if (head.length % 2 === 1) return false;
  let [alphabetic, wideBreaks, narrowBreaks] = [0, 0, 0];
  for (let at = 0; at < head.length; at += 2) {
    const [upper, lower] = [head[at + high], head[at + 1 - high]];
    if (upper === 0 && lower === 0x0a) wideBreaks++;
    else if (upper === 0x0a || lower === 0x0a) narrowBreaks++;
    // Pages 0 and 3 to 6 hold Latin, Greek, Cyrillic, Hebrew and Arabic. Hive's separators are 1 and 2.
    if (upper === 0 ? lower !== 0 : upper >= 3 && upper <= 6) alphabetic++;
  }
  return wideBreaks > narrowBreaks || alphabetic > (head.length / 2) * (narrowBreaks ? 0.9 : 0.5);
}
