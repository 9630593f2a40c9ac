import { portable, type IoPlugin } from '@firesteel/core/plugin';
import { localFileSystem } from './local-file-system.js';

/** Plain paths and `file://` URLs. */
export const localFiles = portable(import.meta.url, 'localFiles', (): IoPlugin => ({
  name: 'local',
  fileSystems: { file: () => localFileSystem },
}));
