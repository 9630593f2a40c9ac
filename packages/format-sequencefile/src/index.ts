import { portable, type IoPlugin } from '@firesteel/core/plugin';

/** The plugin behind `sc.sequenceFile` and `rdd.saveAsSequenceFile`. */
export const sequenceFiles = portable(import.meta.url, 'sequenceFiles', (): IoPlugin => ({
  name: 'sequencefile',
  formats: { sequencefile: () => import('./provider.js') },
}));
