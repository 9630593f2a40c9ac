import { portable, type FileSystem, type IoPlugin } from '@firesteel/core/plugin';
import type { Settings } from './settings.js';

/** Ships as its settings, so that executors need none of the driver's files or environment. */
export const hdfsPlugin = portable(
  import.meta.url,
  'hdfsPlugin',
  (settings: Settings): IoPlugin => {
    let shared: Promise<FileSystem> | undefined;
    const open = (): Promise<FileSystem> =>
      (shared ??= import('./file-system.js').then(
        ({ HdfsFileSystem }) => new HdfsFileSystem(settings),
      ));
    return { name: 'hdfs', fileSystems: { hdfs: open, webhdfs: open, swebhdfs: open } };
  },
);
