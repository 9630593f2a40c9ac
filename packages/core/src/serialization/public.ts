export { decodeBatch, encodeBatch } from './batch-codec.js';
export type { ClassTable } from './class-table.js';
