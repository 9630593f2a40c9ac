import { createRequire } from 'node:module';
import type { Command } from './command.js';

/** Each is loaded only when it is run. */
const COMMANDS: Record<string, { summary: string; load(): Promise<{ command: Command }> }> = {
  shell: { summary: 'Work with a context at a prompt', load: () => import('./shell.js') },
  submit: { summary: 'Run a program', load: () => import('./submit.js') },
  master: { summary: "Run a standalone cluster's master", load: () => import('./master.js') },
  worker: { summary: 'Offer this machine to a master', load: () => import('./worker.js') },
  history: { summary: 'Show past runs from their event logs', load: () => import('./history.js') },
};

const USAGE = `Usage: firesteel <command> [options]

Commands:
${Object.entries(COMMANDS)
  .map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`)
  .join('\n')}

Options, also after a command:
  --help     Show help
  --version  Show Firesteel's version`;

export async function main([name, ...args]: string[]): Promise<void> {
  if (name === undefined) return fail(USAGE);
  if (answered(name, USAGE)) return;
  if (!Object.hasOwn(COMMANDS, name)) return fail(`"${name}" is no command.\n\n${USAGE}`);
  const { command } = await COMMANDS[name].load();
  if ((command.ownArguments?.(args) ?? args).some((arg) => answered(arg, command.usage))) return;
  try {
    await command.run(args);
  } catch (error) {
    if ((error as Error | undefined)?.name !== 'FiresteelError') throw error;
    fail((error as Error).message);
  }
}

function answered(flag: string | undefined, usage: string): boolean {
  if (flag === '--help' || flag === '-h') console.log(usage);
  else if (flag === '--version') {
    console.log(
      (createRequire(import.meta.url)('../../package.json') as { version: string }).version,
    );
  } else return false;
  return true;
}

function fail(message: string): void {
  console.error(message);
  process.exitCode = 1;
}
