import { badArgument } from '../../options.js';

/** How a whole file is compressed. */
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

export function checkCompression(owner: string, value: unknown): FileCompression | undefined {
  if (value === undefined || NAMES.includes(value as FileCompression)) {
    return value as FileCompression | undefined;
  }
  throw badArgument(`The compression of ${owner}`, `one of ${NAMES.join(', ')}`, value);
}
