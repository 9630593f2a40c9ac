import { FiresteelError } from '../../errors.js';
import { preview } from '../../options.js';

/** Deeper than any real record, and well within the stack. A cycle ends here too. */
const MAX_DEPTH = 500;

/**
 * JSON on one line, without `JSON.stringify`'s silent losses. A bigint is its digits, -0 keeps its
 * sign, a Map is an array of pairs, and a Set or typed array is an array. A property that is
 * `undefined` is left out; in an array it is `null`, with a warning. What JSON cannot hold is an error.
 */
export function toJson(value: unknown, warn: (message: string) => void): string {
  if (isOrdinary(value, 0)) return JSON.stringify(value);
  return write(value, [], warn);
}

/** Whether the built-in, which is several times as fast, would lose nothing. */
function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value !== 'object' || depth >= MAX_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (!isOrdinary(value[i], depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const key in value) if (!isOrdinary(value[key as keyof object], depth + 1)) return false;
  return true;
}

type Path = (string | number)[];

function write(value: unknown, path: Path, warn: (message: string) => void): string {
  if (path.length > MAX_DEPTH) {
    throw refusal(path.slice(0, 6), `contains itself, or is nested over ${MAX_DEPTH} deep`);
  }
  if (typeof value === 'bigint') return String(value);
  if (Object.is(value, -0)) return '-0';
  if (typeof value !== 'object' || value === null) {
    if (isOrdinary(value, 0)) return JSON.stringify(value);
    throw refusal(path, `is ${preview(value)}, which JSON cannot hold`);
  }
  const child = (key: string | number, item: unknown): string => {
    path.push(key);
    const text = write(item, path, warn);
    path.pop();
    return text;
  };
  if (value instanceof Date && Number.isNaN(value.getTime())) {
    throw refusal(path, 'is an invalid Date');
  }
  if ('toJSON' in value && typeof value.toJSON === 'function') {
    const replacement: unknown = value.toJSON();
    if (replacement !== value) return child('toJSON()', replacement);
  }
  const isTypedArray = ArrayBuffer.isView(value) && !(value instanceof DataView);
  if (Array.isArray(value) || value instanceof Map || value instanceof Set || isTypedArray) {
    const items = Array.from(value as Iterable<unknown>, (item, index) => {
      if (item !== undefined) return child(index, item);
      warn('JSON has no undefined, so in an array it is saved as null.');
      return 'null';
    });
    return `[${items.join(',')}]`;
  }
  // Errors, regular expressions, promises and the like keep their state where JSON does not look.
  if (Object.prototype.toString.call(value) !== '[object Object]') {
    throw refusal(path, `is of type ${value.constructor?.name}, which JSON cannot hold`);
  }
  const fields = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => `${JSON.stringify(key)}:${child(key, item)}`);
  return `{${fields.join(',')}}`;
}

function refusal(path: Path, problem: string): FiresteelError {
  const place = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`)).join('');
  return new FiresteelError(
    'ERR_CANNOT_SERIALIZE',
    `Cannot save a record as JSON: record${place} ${problem}. ` +
      'Convert it with map first, or use saveAsObjectFile.',
  );
}
