const SIZE_UNITS = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

export const count = (value: number): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (value: number, noun: string): string =>
  `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

export function bytes(value: number): string {
  if (value < 1024) return `${Math.round(value)} B`;
  const power = Math.min(Math.floor(Math.log2(value) / 10), SIZE_UNITS.length);
  return `${(value / 1024 ** power).toFixed(1)} ${SIZE_UNITS[power - 1]}`;
}

/** In a table, a blank lets the sizes that are there stand out. */
export const bytesOrBlank = (value: number): string => (value > 0 ? bytes(value) : '');

export function duration(ms: number | undefined): string {
  if (ms === undefined) return '';
  if (ms < 999.5) return `${ms < 10 ? Number(ms.toPrecision(2)) : Math.round(ms)} ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(ms < 10_000 ? 2 : 1))} s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor(seconds / 60) % 60} min`;
}

/** In UTC, since the driver and the reader may be in different zones. */
export const moment = (time: number | undefined): string =>
  time === undefined ? '' : new Date(time).toISOString().slice(0, -5).replace('T', ' ');

/** `/app/src/words.js:12:7` as `words.js:12`. */
export const shortSite = (callSite: string): string =>
  callSite.replace(/^.*[/\\]/s, '').replace(/(:\d+):\d+$/, '$1');

export function shorten(text: string, length: number): string {
  const characters = [...text.slice(0, length * 2 + 2)];
  return characters.length <= length ? text : `${characters.slice(0, length - 1).join('')}…`;
}

/** A short site of at most `length` characters. The file's name gives way, not the line. */
export function siteWithin(callSite: string, length: number): string {
  const [, file, line] = /^(.*?)((?::\d{1,9})?)$/s.exec(shortSite(callSite))!;
  return shorten(file, length - line.length) + line;
}

/** A coordinate, to a precision that the eye can use. */
export const px = (value: number): number => Math.round(value * 10) / 10;
