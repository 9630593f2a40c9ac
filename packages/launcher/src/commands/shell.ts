import { resolve } from 'node:path';
import { createContext } from '../create-context.js';
import { Shell } from '../shell/shell.js';
import type { Command } from './command.js';
import { applyContextFlags, CONTEXT_FLAGS_USAGE } from './context-flags.js';

export const command: Command = {
  usage: `Usage: firesteel shell [options]

Runs JavaScript as you type it, or from standard input, with a context ready as sc.

${CONTEXT_FLAGS_USAGE}`,

  async run(args) {
    applyContextFlags('shell', args);
    // Packages are looked for beside the program, and what is typed counts as a program here.
    process.argv = [process.execPath, resolve('shell')];
    await new Shell(await createContext()).run();
    // Timers and servers that were started at the prompt end with it, once the output is out.
    for (const stream of [process.stdout, process.stderr]) {
      await new Promise((flushed) => stream.write('', flushed));
    }
    process.exit();
  },
};
