import { portable, type FileSystem, type IoPlugin } from '@firesteel/core/plugin';
import type { Settings } from './settings.js';

/** Ships as its settings, so that executors need none of the driver's environment. */
export const s3Plugin = portable(import.meta.url, 's3Plugin', (settings: Settings): IoPlugin => {
  let shared: Promise<FileSystem> | undefined;
  const open = (): Promise<FileSystem> =>
    (shared ??= import('./file-system.js').then(({ S3FileSystem }) => new S3FileSystem(settings)));
  return { name: 's3', fileSystems: { s3: open, s3a: open } };
});
