export { backendChecks, type BackendTarget } from './backend-checks.js';
export type { Check, StorageTarget } from './check.js';
export { fileSystemChecks } from './file-system-checks.js';
export { formatChecks, type FormatTarget } from './format-checks.js';
