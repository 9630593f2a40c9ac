import { FiresteelError } from '../../errors.js';
import type { FileStatus, FileSystem } from '../file-system.js';
import type { IoContext } from '../formats.js';
import { checkNotHalfSaved, checkReadable, listSorted } from './directory.js';
import { escapeGlob, expandBraces, hasGlobSyntax, NamePattern, splitAtCommas } from './glob.js';
import { childOf, nameOf, resolvePath } from './path.js';

/** A file or directory that a path names. */
export interface Match {
  readonly status: FileStatus;
  readonly fileSystem: FileSystem;
  /** The part of the path that the user spelled out, before any wildcard. */
  readonly base: string;
}

/** Spark keeps `_key=value`, because a partition's column may have such a name. */
export function isHidden(status: FileStatus): boolean {
  const name = nameOf(status.path);
  return (
    name.startsWith('.') || (name.startsWith('_') && !(status.isDirectory && name.includes('=')))
  );
}

/** What each item of a comma-separated list names, as a path or a glob. Each must name something. */
export async function matchList(list: string, context: IoContext): Promise<Match[][]> {
  const listsUrls = /,\s*[a-z][a-z0-9+.-]+:\//i.test(list);
  const typed = listsUrls ? undefined : await matchAsTyped(list, context);
  if (typed) return [[typed]];

  const items = splitAtCommas(listsUrls ? list : await escapeExistingPrefix(list, context));
  const matches: Match[][] = [];
  if (items.length > 1) {
    for (const item of items) if (item !== '') matches.push(...(await matchList(item, context)));
  } else if (hasGlobSyntax(list)) {
    for (const glob of expandBraces(items[0])) matches.push(await matchGlob(glob, context));
  }
  if (matches.every((found) => found.length === 0)) throw await notFound(list, context);
  return items.length > 1 ? matches : [matches.flat()];
}

async function matchAsTyped(path: string, context: IoContext): Promise<Match | undefined> {
  const fileSystem = await context.fileSystem(path);
  const status = await fileSystem.stat(resolvePath(fileSystem, path));
  return status && { status, fileSystem, base: status.path };
}

/** In `run[1]/*.txt`, a directory that is really called `run[1]` is taken as typed. */
async function escapeExistingPrefix(path: string, context: IoContext): Promise<string> {
  let length = 0;
  for (let slash = path.indexOf('/'); slash >= 0; slash = path.indexOf('/', slash + 1)) {
    const prefix = path.slice(0, slash);
    if (!hasGlobSyntax(prefix)) continue;
    if (/^[^/]*:\/\/[^/]*$/.test(prefix)) break;
    if (!(await matchAsTyped(prefix, context))?.status.isDirectory) break;
    length = slash;
  }
  return escapeGlob(path.slice(0, length)) + path.slice(length);
}

async function matchGlob(glob: string, context: IoContext): Promise<Match[]> {
  // An authority is never a pattern, though an IPv6 address looks like one.
  const origin = /^[a-z][a-z0-9+.-]+:\/\/[^/]*/i.exec(glob)?.[0] ?? '';
  const segments = glob.slice(origin.length).split('/');
  const patterns = segments.map((segment) => new NamePattern(segment));
  const wild = patterns.findIndex((pattern) => !pattern.isLiteral);
  const spelled = patterns.slice(0, wild < 0 ? undefined : wild).map((pattern) => pattern.prefix);
  const start = origin + spelled.join('/') + (wild > 0 ? '/' : '');
  const root = await matchAsTyped(start || '.', context);
  if (!root || wild < 0) return root ? [root] : [];

  const { fileSystem, base } = root;
  let found = [root.status];
  const rest = segments.slice(wild).filter((segment) => segment !== '');
  for (const [index, segment] of rest.entries()) {
    const next: FileStatus[][] = [];
    for (const directory of found.filter((status) => status.isDirectory)) {
      context.signal.throwIfAborted();
      if (segment !== '**') next.push(await children(fileSystem, directory, segment));
      else next.push(await descendants(fileSystem, directory, index === rest.length - 1));
    }
    found = next.flat();
  }
  // Such a glob matches the files of each directory that it matches.
  const takesEveryFile = rest.includes('**') && rest.at(-1) === '*' && !glob.endsWith('/');
  return found
    .filter((status) => !(status.isDirectory && takesEveryFile))
    .filter((status) => status.isDirectory || !glob.endsWith('/'))
    .map((status) => ({ status, fileSystem, base }));
}

async function children(
  fileSystem: FileSystem,
  directory: FileStatus,
  segment: string,
): Promise<FileStatus[]> {
  const pattern = new NamePattern(segment);
  if (pattern.isLiteral) {
    const child = await fileSystem.stat(childOf(directory.path, pattern.prefix));
    return child ? [child] : [];
  }
  const listed = await listSorted(fileSystem, directory.path, pattern.prefix);
  if (pattern.prefix === '') checkNotHalfSaved(directory.path, listed);
  // `out/part-*` means a save's whole output too, but its narrow listing leaves out the markers.
  if (pattern.prefix.startsWith('part')) {
    const markers = await listSorted(fileSystem, directory.path, '_');
    checkNotHalfSaved(directory.path, [...markers, ...listed]);
  }
  // As in a shell, a pattern that spells out the dot or underscore asks for hidden names.
  return listed.filter(
    (child) => pattern.matches(nameOf(child.path)) && (pattern.prefix !== '' || !isHidden(child)),
  );
}

/** Every file below a directory; or else the directory and every directory below it. */
async function descendants(
  fileSystem: FileSystem,
  directory: FileStatus,
  wantFiles: boolean,
): Promise<FileStatus[]> {
  checkReadable(directory);
  const found = [wantFiles ? [] : [directory]];
  for (const child of await children(fileSystem, directory, '*')) {
    if (child.isDirectory) found.push(await descendants(fileSystem, child, wantFiles));
    else if (wantFiles) found.push([child]);
  }
  return found.flat();
}

async function notFound(path: string, context: IoContext): Promise<FiresteelError> {
  const full = resolvePath(await context.fileSystem(path), path);
  const where = full === path ? path : `${path} (${full})`;
  return new FiresteelError(
    'ERR_PATH_NOT_FOUND',
    /[*?[{]/.test(path)
      ? `No file matches ${where}. Wildcards skip names that start with "_" or ".".`
      : `The input path ${where} does not exist.`,
  );
}
