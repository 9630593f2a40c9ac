import { createHash } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

/** A package's files are a JSON index, after its length, and then their bytes in that order. */
type Index = [name: string, bytes: number, executable: boolean][];

export interface ArchivedFile {
  readonly name: string;
  readonly bytes: Buffer;
  readonly executable: boolean;
}

export function pack(files: readonly ArchivedFile[]): Buffer {
  const index: Index = files.map(({ name, bytes, executable }) => [name, bytes.length, executable]);
  const text = Buffer.from(JSON.stringify(index));
  const length = Buffer.alloc(4);
  length.writeUInt32BE(text.length);
  return Buffer.concat([length, text, ...files.map(({ bytes }) => bytes)]);
}

/** An archive holds only plain files, and none can land outside `directory`. */
export async function unpack(archive: Buffer, directory: string): Promise<void> {
  let offset = 4 + archive.readUInt32BE(0);
  const files = (JSON.parse(archive.toString('utf8', 4, offset)) as Index).map(
    ([name, length, executable]) => ({
      path: inside(directory, name),
      bytes: archive.subarray(offset, (offset += length)),
      mode: executable ? 0o700 : 0o600,
    }),
  );
  if (offset !== archive.length) throw new Error('A package archive is damaged.');
  for (const folder of new Set(files.map(({ path }) => dirname(path)))) {
    await mkdir(folder, { recursive: true });
  }
  const queue = files.values();
  const write = async (): Promise<void> => {
    for (const { path, bytes, mode } of queue) {
      // A file may come twice, alone and with its package, and a thread may be reading it.
      await writeFile(path, bytes, { mode, flag: 'wx' }).catch(unlessExists);
    }
  };
  // As many as Node's pool has threads.
  await Promise.all([write(), write(), write(), write()]);
}

export function unlessExists(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EEXIST') throw error;
}

export const hashOf = (archive: Buffer): string =>
  createHash('sha256').update(archive).digest('hex');

/** The path of a name from the network, which must be relative and lead nowhere but down. */
export function inside(directory: string, name: string): string {
  const parts = name.split('/');
  if (parts.some((part) => /^\.{0,2}$|[\\\0]/.test(part))) {
    throw new Error(`The name ${JSON.stringify(name)} is not allowed: it must be a relative path.`);
  }
  return join(directory, ...parts);
}
