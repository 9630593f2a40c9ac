import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { pack, type ArchivedFile } from '../bootstrap/archive.js';

/** The driver holds each archive in memory. A larger package most likely has data in it by mistake. */
const MAX_PACKAGE_BYTES = 512 << 20;

/** No program loads these, and they are most of the bytes of many packages. */
const UNNEEDED = /\.d\.[cm]?ts$|\.([cm]?[jt]s)\.map$|\.tsbuildinfo$/;

/** Some of a directory's files, which travel together. */
export interface Bundle {
  readonly directory: string;
  /** Files and folders in it. `.` is the whole. */
  readonly entries: readonly string[];
  /** Whether it is a working directory, whose hidden files (`.env`, `.git`) must stay behind. */
  readonly working: boolean;
}

/** What a workspace would publish, roughly: of each pattern in `files`, all below its fixed start. */
export function publishedEntries({ files, main }: { files?: unknown; main?: unknown }): string[] {
  if (!Array.isArray(files)) return ['.'];
  const starts = [...files, main ?? 'index.js']
    .map(String)
    .filter((pattern) => !pattern.startsWith('!'))
    .map((pattern) => posix.join('.', pattern.replace(/[^/]*[*?[{].*$/, ''), '.'));
  return ['package.json', ...starts.filter((start) => !start.startsWith('..'))];
}

/** The same files always give the same bytes, so that an archive can be cached by its hash. */
export async function archiveOf({ directory, entries, working }: Bundle): Promise<Buffer> {
  const files = new Map<string, ArchivedFile>();
  let total = 0;
  const add = async (name: string, above: readonly string[]): Promise<void> => {
    const path = join(directory, name);
    const status = await stat(path).catch(unlessAbsent);
    if (status?.isFile() && !files.has(name) && !UNNEEDED.test(name)) {
      if ((total += status.size) > MAX_PACKAGE_BYTES) {
        throw new Error(
          `${directory} holds more than ${MAX_PACKAGE_BYTES >> 20} MB, the limit for a package. List what it needs under "files" in its package.json.`,
        );
      }
      files.set(name, { name, bytes: await readFile(path), executable: (status.mode & 0o100) > 0 });
    } else if (status?.isDirectory()) {
      const real = await realpath(path);
      if (above.includes(real)) return;
      for (const child of (await readdir(path)).sort()) {
        // Dependencies travel by themselves. Deeper folders of that name are vendored code.
        if (child === 'node_modules' && (working || name === '.')) continue;
        if (working && child.startsWith('.')) continue;
        await add(posix.join(name, child), [...above, real]);
      }
    }
  };
  for (const entry of entries) await add(entry, []);
  return pack([...files.values()]);
}

function unlessAbsent(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT' && error.code !== 'ELOOP') throw error;
  return undefined;
}
