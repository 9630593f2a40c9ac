import { portable, type IoPlugin } from '@firesteel/core/plugin';

/** Provides `sc.jsonFile` and `rdd.saveAsJsonFile`. */
export const json = portable(import.meta.url, 'json', (): IoPlugin => ({
  name: 'json',
  formats: {
    json: async () => ({
      input: (await import('./reader.js')).jsonInput,
      output: (await import('./writer.js')).jsonOutput,
    }),
  },
}));
