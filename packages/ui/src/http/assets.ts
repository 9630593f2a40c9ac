import { readFileSync } from 'node:fs';
import type { Reply } from './reply.js';

const TYPES = new Map([
  ['style.css', 'text/css; charset=utf-8'],
  ['live.js', 'text/javascript; charset=utf-8'],
  ['icon.svg', 'image/svg+xml'],
]);

/** One of the files that pages load, if the path names one. */
export function assetReply(path: string): Reply | undefined {
  const type = TYPES.get(path);
  if (!type) return undefined;
  return { type, body: readFileSync(new URL(`../../assets/${path}`, import.meta.url)) };
}
