import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/*
 * An executor keeps the driver's packages in a mirror: a directory in which each has the path that
 * it has on the driver. Node then resolves every import as it did there, nested versions included.
 */

/** The place in a mirror of one of the driver's `file:` URLs: a relative path, with slashes. */
export function placeOf(url: string | URL): string {
  const { host, pathname } = new URL(url);
  return `${host}${decodeURIComponent(pathname)}`
    .replace(/^\/+|\/+$/g, '')
    .replace(/^([a-z]):/i, '$1');
}

export const mirroredUrl = (mirror: string, url: string): string =>
  pathToFileURL(join(mirror, placeOf(url), url.endsWith('/') ? '/' : '')).href +
  new URL(url).search;

/** What a mirror needs for some modules to load. */
export interface Manifest {
  /** An empty place is the top of the mirror. */
  readonly archives: readonly { readonly place: string; readonly hash: string }[];
  readonly links: readonly { readonly place: string; readonly target: string }[];
  /** The executor's main module. */
  readonly main: string;
}

/** Without a `url`, the manifest is that of Firesteel's own runtime. */
export type PackageRequest = { type: 'manifest'; url?: string } | { type: 'archive'; hash: string };

/** One for each request, in order. An archive comes as bytes instead. */
export type PackageReply = { manifest: Manifest } | { error: string };
