export type { Batches } from './batches.js';
export { portable } from './closure/portable.js';
export { FiresteelError, type ErrorCode } from './errors.js';
export { checkOptions } from './options.js';
export { PreciseDate } from './precise-date.js';
export * from './io/public.js';
export * from './serialization/public.js';
