export { createContext, type CreateContextOptions } from './create-context.js';
