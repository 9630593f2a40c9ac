import { portable, type IoPlugin } from '@firesteel/core/plugin';

/** Provides `sc.csvFile` and `rdd.saveAsCsvFile`. */
export const csv = portable(import.meta.url, 'csv', (): IoPlugin => ({
  name: 'csv',
  formats: {
    csv: async () => ({
      input: (await import('./reader.js')).csvInput,
      output: (await import('./writer.js')).csvOutput,
    }),
  },
}));
