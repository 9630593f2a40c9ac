import type { JsonReadOptions } from '@firesteel/core/plugin';

/** A quick test: every integer that could round has 16 digits. */
const LONG_DIGITS = /(?:^|[^\d."])\d{16}/;
/** In valid JSON, a string or a number. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** `JSON.parse`, except that no integer is rounded unasked. Throws if the text is a bad record. */
export function parseRecord(
  text: string,
  largeIntegers: JsonReadOptions['largeIntegers'],
): unknown {
  const value: unknown = JSON.parse(text);
  if (largeIntegers === 'round' || !LONG_DIGITS.test(text)) return value;

  // Node 20 does not show a reviver the digits, so they pass through the parser as marked strings.
  let mark: string | undefined;
  const marked = text.replace(TOKEN, (token) => {
    if (!/^-?\d{16,}$/.test(token) || Number.isSafeInteger(Number(token))) return token;
    if (largeIntegers === 'error') {
      throw new RangeError(`${token.slice(0, 40)} is too large to be exact as a number`);
    }
    return `"${(mark ??= crypto.randomUUID())}${token}"`;
  });
  if (mark === undefined) return value;
  return JSON.parse(marked, (_key, item: unknown) =>
    typeof item === 'string' && item.startsWith(mark!) ? BigInt(item.slice(mark!.length)) : item,
  );
}
