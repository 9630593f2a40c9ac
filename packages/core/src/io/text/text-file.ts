import { firstBytes } from '../chunks.js';
import type { ByteRange } from '../file-system.js';
import { HEAD_SIZE, type InputFile } from '../input-file.js';
import { decodeText } from './decode.js';
import { detectEncoding } from './detect-encoding.js';
import { isSplittable, type TextDecodeOptions } from './encoding.js';
import { nextLineStart } from './line-start.js';
import { lineRules, splitLines, type LineOptions } from './lines.js';

/** A file's text. Without a range, each method reads the whole file. */
export interface TextFile {
  /** In lower case, such as `'utf-8'` or `'utf-16le'`. */
  readonly encoding: string;
  /**
   * If not (UTF-16, compression), a range that starts at 0 has all the text, and others none. Only
   * `lines` can still enter a bzip2 file, at the blocks that start in the range.
   */
  readonly splittable: boolean;
  /** The text of exactly these bytes, in pieces, without a byte-order mark. */
  text(range?: ByteRange): AsyncIterable<string>;
  /**
   * The range's lines, by Hadoop's rule: unless it starts at 0 it skips to the first line that starts
   * after `start`, and it reads every line that starts up to and including `end`.
   */
  lines(range?: ByteRange, options?: LineOptions): AsyncIterable<string[]>;
}

/** Finds a file's encoding. Refuses compressed or binary bytes, and UTF-16 that has no mark. */
export async function openText(
  file: InputFile,
  options: TextDecodeOptions & LineOptions = {},
): Promise<TextFile> {
  const plain = file.compression === 'none';
  const head = await (plain
    ? file.read(0, Math.min(file.size, HEAD_SIZE))
    : firstBytes(file.content(), HEAD_SIZE));
  // Short records that end in NUL look like UTF-16.
  const label = options.encoding ?? (options.delimiter?.includes('\0') ? 'utf-8' : undefined);
  const { encoding, markLength } = detectEncoding(head, label);
  const splittable = plain && isSplittable(encoding);
  const replace = options.invalidBytes === 'replace';
  const all = { start: 0, end: file.size };

  async function* text(range: ByteRange = all): AsyncIterable<string> {
    if (!splittable && range.start > 0) return;
    const start = Math.max(range.start, markLength);
    const bytes = splittable
      ? file.stream(start, Math.max(start, range.end))
      : skip(file.content(), start);
    yield* decodeText(bytes, start, encoding, replace);
  }

  async function* lines(range = all, lineOptions: LineOptions = {}): AsyncIterable<string[]> {
    const rules = lineRules(lineOptions);
    const isPart = range.start > 0 || range.end < file.size;
    if (file.compression === 'bzip2' && isPart && isSplittable(encoding) && !rules.delimiter) {
      const { bzip2Lines } = await import('./bzip2-lines.js');
      const start = range.start === 0 ? markLength : 0;
      const decode = (bytes: AsyncIterable<Uint8Array>) =>
        splitLines(decodeText(skip(bytes, start), start, encoding, replace), rules);
      return yield* bzip2Lines(file, range, decode);
    }
    const searchable = encoding === 'utf-8' || !/[^\0-\x7f]/.test(rules.delimiter ?? '');
    if (!splittable || !searchable) {
      if (range.start === 0) yield* splitLines(text(), rules);
      return;
    }
    const start = range.start === 0 ? 0 : await nextLineStart(file, range.start, rules, range.end);
    if (start > range.end) return;
    const end = range.end >= file.size ? file.size : await nextLineStart(file, range.end, rules);
    yield* splitLines(text({ start, end }), rules);
  }

  return { encoding, splittable, text, lines };
}

async function* skip(chunks: AsyncIterable<Uint8Array>, count: number): AsyncIterable<Uint8Array> {
  for await (const chunk of chunks) {
    yield chunk.subarray(count);
    count = Math.max(0, count - chunk.length);
  }
}
