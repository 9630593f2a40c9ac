import { portable, type IoPlugin } from '@firesteel/core/plugin';

/** The plugin behind `sc.parquetFile` and `rdd.saveAsParquetFile`. */
export const parquet = portable(import.meta.url, 'parquet', (): IoPlugin => ({
  name: 'parquet',
  formats: { parquet: () => import('./provider.js') },
}));
