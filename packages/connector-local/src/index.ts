import { portable, type IoPlugin } from '@firesteel/core/plugin';

/** Plain paths and `file://` URLs. */
export const localFiles = portable(import.meta.url, 'localFiles', (): IoPlugin => ({
  name: 'local',
  fileSystems: { file: async () => (await import('./local-file-system.js')).localFileSystem },
}));
