import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';

const CACHE_BYTES = 2 ** 30;

/** Removes the archives that were used longest ago, until the rest fit. Executors touch what they use. */
export async function trimPackageCache(directory: string, limit = CACHE_BYTES): Promise<void> {
  const files = [];
  for (const name of await readdir(directory).catch(() => [])) {
    if (!/^[\da-f]{64}$|^partial-/.test(name)) continue;
    const path = join(directory, name);
    const status = await stat(path).catch(() => undefined);
    if (status) files.push({ path, size: status.size, used: status.mtimeMs });
  }
  let total = 0;
  for (const { path, size } of files.sort((a, b) => b.used - a.used)) {
    if ((total += size) > limit) await rm(path, { force: true }).catch(() => {});
  }
}
