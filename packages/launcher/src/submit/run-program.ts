import { register, runMain } from 'node:module';
import { pathToFileURL } from 'node:url';
import { isWrittenAsModule } from './module-format.js';

/** Node's own exit code for a top-level await that can never settle. */
const UNSETTLED_AWAIT = 13;

/**
 * Makes a program the main module of this process. With no child process in between, its exit
 * code, signals and standard streams are the command's own.
 */
export async function runProgram(file: string, args: readonly string[]): Promise<void> {
  process.argv = [process.execPath, file, ...args];
  if (/\.(?:[cm]?ts|[jt]sx)$/.test(file)) {
    process.setSourceMapsEnabled(true);
    (await import('tsx/esm/api')).register();
    (await import('tsx/cjs/api')).register();
    register('./module-format.js', import.meta.url);
  }
  // On a stack of its own, so that Node reports what the program throws.
  setImmediate(() => (isWrittenAsModule(file) ? importMain(file) : runMain(file)));
}

function importMain(file: string): void {
  const unsettled = (): void => void (process.exitCode ??= UNSETTLED_AWAIT);
  process.once('beforeExit', unsettled);
  void import(pathToFileURL(file).href).finally(() => process.off('beforeExit', unsettled));
}
