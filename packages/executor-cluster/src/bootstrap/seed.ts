import type * as nodeFs from 'node:fs';
import type * as nodeOs from 'node:os';
import type * as nodePath from 'node:path';
import type * as nodeUrl from 'node:url';

/**
 * The first code that an executor process runs. It makes the process's private directory, has it
 * removed at exit, and calls `boot` of the module `entry`: a URL, or a name among `sources`.
 * It travels as source text, so it must use nothing from outside itself.
 */
export async function seed(
  entry: string,
  sources: Record<string, string>,
  localDir: string | null,
  load: NodeJS.Require,
): Promise<void> {
  const fs = load('node:fs') as typeof nodeFs;
  const path = load('node:path') as typeof nodePath;
  // Its manager may be gone, and with it whoever read these.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  try {
    const parent = process.env.FIRESTEEL_LOCAL_DIR ?? localDir;
    const home = path.resolve(parent ?? (load('node:os') as typeof nodeOs).tmpdir());
    fs.mkdirSync(home, { recursive: true });
    const name = process.env.FIRESTEEL_SCRATCH_NAME;
    delete process.env.FIRESTEEL_SCRATCH_NAME;
    const directory = name ? path.join(home, name) : fs.mkdtempSync(path.join(home, 'firesteel-'));
    if (name) fs.mkdirSync(directory, { mode: 0o700 });
    process.on('exit', () => fs.rmSync(directory, { recursive: true, force: true, maxRetries: 5 }));
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      // Once the executor runs, it listens too, and stops its threads first.
      process.on(signal, () => process.listenerCount(signal) === 1 && process.exit(1));
    }
    for (const [file, text] of Object.entries(sources)) {
      fs.mkdirSync(path.dirname(path.join(directory, 'boot', file)), { recursive: true });
      fs.writeFileSync(path.join(directory, 'boot', file), text);
    }
    const { pathToFileURL } = load('node:url') as typeof nodeUrl;
    const url = entry in sources ? pathToFileURL(path.join(directory, 'boot', entry)).href : entry;
    await ((await import(url)) as { boot(directory: string): Promise<void> }).boot(directory);
  } catch (error) {
    process.stderr.write(`The executor could not start. ${(error as Error).message}\n`);
    process.exit(1);
  }
}
