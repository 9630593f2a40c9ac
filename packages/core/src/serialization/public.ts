export type { ClassTable } from './class-table.js';
