import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { FiresteelError } from '@firesteel/core';
import { runProgram } from '../submit/run-program.js';
import type { Command } from './command.js';
import { applyContextFlags, CONTEXT_FLAGS_USAGE, endOfFlags } from './context-flags.js';

export const command: Command = {
  usage: `Usage: firesteel submit [options] <program> [arguments]

Runs a TypeScript or JavaScript program. Its createContext() takes these options as
defaults. Everything after the program's name belongs to the program.

${CONTEXT_FLAGS_USAGE}`,

  ownArguments: (args) => args.slice(0, endOfFlags(args)),

  async run(args) {
    const end = endOfFlags(args);
    applyContextFlags('submit', args.slice(0, end));
    const [program, ...programArgs] = args.slice(end);
    if (program === undefined) {
      const message = 'firesteel submit needs a program to run. See firesteel submit --help.';
      throw new FiresteelError('ERR_BAD_ARGUMENT', message);
    }
    const file = resolve(program);
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
      throw new FiresteelError('ERR_PATH_NOT_FOUND', `firesteel submit finds no file ${file}.`);
    }
    await runProgram(file, programArgs);
  },
};
