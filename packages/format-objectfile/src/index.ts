import { portable, type IoPlugin } from '@firesteel/core/plugin';

/** Provides `sc.objectFile` and `rdd.saveAsObjectFile`. */
export const objectFiles = portable(import.meta.url, 'objectFiles', (): IoPlugin => ({
  name: 'objectfile',
  formats: {
    objectfile: async () => ({
      input: (await import('./reader.js')).objectFileInput,
      output: (await import('./writer.js')).objectFileOutput,
    }),
  },
}));
