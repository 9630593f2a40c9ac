import { portable, type IoPlugin } from '@firesteel/core/plugin';

/** The plugin behind `sc.avroFile` and `rdd.saveAsAvroFile`. */
export const avro = portable(import.meta.url, 'avro', (): IoPlugin => ({
  name: 'avro',
  formats: { avro: () => import('./provider.js') },
}));
