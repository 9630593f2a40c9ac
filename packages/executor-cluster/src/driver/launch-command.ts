import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { gzipSync } from 'node:zlib';
import { seed } from '../bootstrap/seed.js';

/** It has no `$`, quote or brace for a manager to expand. Under `-e`, `zlib` is a global. */
const UNPACK =
  'eval(String(zlib.gunzipSync(Buffer.from(process.env.FIRESTEEL_BOOTSTRAP,/base64/.source))))';

const BOOT = 'bootstrap/boot.js';

/** The command and variables that turn a bare Node process into an executor. */
export function launchCommand(
  sharesDisk: boolean,
  localDir: string | undefined,
): { command: string[]; env: Record<string, string> } {
  const [entry, sources] = sharesDisk
    ? [new URL('../executor/main.js', import.meta.url).href, {}]
    : [BOOT, withImports(BOOT, { 'package.json': '{"type":"module"}' })];
  const script = `(${String(seed)})(...${JSON.stringify([entry, sources, localDir])}, require)`;
  return {
    // The last word is for whoever reads a list of processes.
    command: ['node', '-e', UNPACK, 'firesteel-executor'],
    env: { FIRESTEEL_BOOTSTRAP: gzipSync(script).toString('base64') },
  };
}

/** Adds one of this package's built modules to `sources`, and those that it imports. */
function withImports(name: string, sources: Record<string, string>): Record<string, string> {
  if (name in sources) return sources;
  sources[name] = readFileSync(new URL(`../${name}`, import.meta.url), 'utf8');
  for (const [, specifier] of sources[name].matchAll(/^import .* from '(\.[^']+)';$/gm)) {
    withImports(posix.join(posix.dirname(name), specifier), sources);
  }
  return sources;
}
