import { FiresteelError } from '../../errors.js';
import { badArgument } from '../../options.js';

/** How a whole file is compressed. bzip2 is read but not written. */
export type FileCompression = 'none' | 'gzip' | 'deflate' | 'bzip2' | 'zstd' | 'snappy' | 'lz4';

/** Hadoop's extensions. The first is the one that is written. */
const EXTENSIONS: Record<FileCompression, string[]> = {
  none: [],
  gzip: ['.gz', '.gzip'],
  deflate: ['.deflate'],
  bzip2: ['.bz2'],
  zstd: ['.zst', '.zstd'],
  snappy: ['.snappy'],
  lz4: ['.lz4'],
};

const NAMES = Object.keys(EXTENSIONS) as FileCompression[];

export function compressionOf(path: string): FileCompression {
  const name = path.toLowerCase();
  return NAMES.find((codec) => EXTENSIONS[codec].some((end) => name.endsWith(end))) ?? 'none';
}

export function extensionOf(compression: FileCompression): string {
  return EXTENSIONS[compression][0] ?? '';
}

export function checkCompression(
  owner: string,
  value: unknown,
  use: 'read' | 'write',
): FileCompression | undefined {
  const known = NAMES.filter((name) => use === 'read' || name !== 'bzip2');
  if (value === undefined || known.includes(value as FileCompression)) {
    return value as FileCompression | undefined;
  }
  if (value === 'bzip2') {
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      `${owner} cannot write bzip2, which is only read. Choose one of ${known.join(', ')}.`,
    );
  }
  throw badArgument(`The compression of ${owner}`, `one of ${known.join(', ')}`, value);
}
