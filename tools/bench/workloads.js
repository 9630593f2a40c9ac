/**
 * What is measured. `size` is in bytes for words, else in records. `sides` lists who takes part
 * besides Firesteel and the two Sparks. The first seven are the data workloads.
 */
export const workloads = {
  wordcount: { size: 500_000_000, data: 'words', sides: ['node', 'dask', 'duckdb'] },
  reduce: { size: 50_000_000, sides: ['node', 'duckdb'] },
  sort: { size: 10_000_000, data: 'records', saves: true, sides: ['node', 'duckdb'] },
  join: { size: 10_000_000, data: 'orders', sides: ['node', 'duckdb'] },
  pagerank: { size: 5_000_000, data: 'edges', sides: ['node'] },
  kmeans: { size: 2_000_000, data: 'points', sides: ['node'] },
  parquet: { size: 20_000_000, data: 'sales', sides: ['node', 'duckdb'] },
  tasks: { size: 10_000, overhead: true, sides: [] },
  startup: { size: 2, overhead: true, fixedSize: true, sides: [] },
};
