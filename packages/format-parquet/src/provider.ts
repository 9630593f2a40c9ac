export { input } from './read/input.js';
export { output } from './write/output.js';
