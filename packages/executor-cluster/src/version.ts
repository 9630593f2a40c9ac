import { createRequire } from 'node:module';

/** Messages may change in any release, so both ends of a connection must run this version. */
export const VERSION = (createRequire(import.meta.url)('../package.json') as { version: string })
  .version;
