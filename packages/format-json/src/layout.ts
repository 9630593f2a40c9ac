import type { JsonReadOptions, TextFile } from '@firesteel/core/plugin';

export type Layout = NonNullable<JsonReadOptions['layout']>;

/** Every split reads the first line, up to this. One that is longer is taken for a whole array. */
const MAX_FIRST_LINE = 1024 * 1024;
/** By their extension, or as the parts that `saveAsTextFile` writes, files of one value a line. */
const NAMED_AS_LINES = /(?:\.(?:jsonl|ndjson)|[\\/]part-\d+)(?:\.(?!json$)\w+)?$/i;

/**
 * Tells the layouts apart by the first line. A wrong answer ends in an error, never in other
 * records, save for a file of just one line that is an array: there the file's name decides.
 */
export async function detectLayout(text: TextFile, path: string): Promise<Layout> {
  const { line, more } = await firstLine(text);
  if (line.trimEnd() === '{') return 'documents';
  if (line.trimEnd() === '[') return 'array';
  if (!line.startsWith('[') || NAMED_AS_LINES.test(path)) return 'lines';
  return more && isJson(line) ? 'lines' : 'array';
}

/** The first line that is not blank, or enough of it, and whether another is known to follow. */
async function firstLine(text: TextFile): Promise<{ line: string; more: boolean }> {
  let line = '';
  let ended = false;
  for await (let piece of text.text()) {
    if (!ended) {
      if (line === '') piece = piece.trimStart();
      const end = piece.search(/[\r\n]|$/);
      line += piece.slice(0, end);
      if (line.length > MAX_FIRST_LINE || /^[^[{]|^\{\s*\S/.test(line)) break;
      ended = end < piece.length;
      piece = piece.slice(end);
    }
    if (piece.trim() !== '') return { line, more: true };
  }
  return { line, more: false };
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
