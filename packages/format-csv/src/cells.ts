import { type CsvWriteOptions, toJson } from '@firesteel/core/plugin';

/**
 * Text that a reader could take for something else: it holds any separator that is detected, a
 * quote or a line end, or could be trimmed or dropped as a byte-order mark.
 */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$|^$/;
/** What spreadsheets run, also behind white space and in full-width forms. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;

/** Returns the function that writes one value as a field. */
export function cellWriter(
  options: CsvWriteOptions,
  warn: (message: string) => void,
): (value: unknown) => string {
  const { separator = ',', nullValue = '', escape, escapeFormulas } = options;

  function field(text: string): string {
    if (!NEEDS_QUOTES.test(text) && !text.includes(separator) && text !== nullValue) return text;
    return `"${escape ? text.replace(/["\\]/g, '\\$&') : text.replaceAll('"', '""')}"`;
  }

  const guarded = (text: string): string =>
    field(escapeFormulas && FORMULA.test(text) ? `'${text}` : text);

  return (value) => {
    if (typeof value === 'string') return guarded(value);
    if (value === null || value === undefined) return nullValue;
    if (typeof value === 'number') return field(Object.is(value, -0) ? '-0' : String(value));
    if (value instanceof Uint8Array) return guarded(Buffer.from(value).toString('base64'));
    // A Date, or anything else whose toJSON gives a string, is written as that text.
    const json = toJson(value, warn);
    return json.startsWith('"') ? guarded(JSON.parse(json) as string) : field(json);
  };
}
