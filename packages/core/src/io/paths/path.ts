import { fileURLToPath } from 'node:url';
import type { FileSystem } from '../file-system.js';

/** Two letters or more, so that `C:/data` is a plain path. */
const SCHEME = /^([a-z][a-z0-9+.-]+):\//i;

/** A `file:` URL object as a plain path. Anything else is left for the caller's own check. */
export function plainPath(path: string | URL): string {
  return path instanceof URL && path.protocol === 'file:' ? fileURLToPath(path) : (path as string);
}

export function schemeOf(path: string): string {
  return SCHEME.exec(path)?.[1].toLowerCase() ?? 'file';
}

export function childOf(directory: string, name: string): string {
  return directory === '' || directory.endsWith('/') ? directory + name : `${directory}/${name}`;
}

export function nameOf(path: string): string {
  const end = path.endsWith('/') ? path.length - 1 : path.length;
  return path.slice(path.lastIndexOf('/', end - 1) + 1, end);
}

/** The full form of a path that a user wrote. */
export function resolvePath(fileSystem: FileSystem, path: string): string {
  return fileSystem.resolve?.(path) ?? path.replace(/(?<=[^/:])\/+$/, '');
}
