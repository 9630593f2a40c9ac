import { parseArgs } from 'node:util';
import { checkOptions, FiresteelError } from '@firesteel/core';
import { badArgument, parseSize } from '@firesteel/core/internal';

/** One sub-command of `firesteel`. */
export interface Command {
  /** What `--help` prints. */
  readonly usage: string;
  /** The arguments in which `--help` and `--version` count, if not all. */
  ownArguments?(args: string[]): string[];
  /** A FiresteelError is printed without a stack, and makes the exit code 1. */
  run(args: string[]): Promise<void>;
}

/** Reads `--name value` flags, switches (which have no value), and exactly the operands that are named. */
export function parseFlags<Name extends string>(
  command: string,
  args: string[],
  names: readonly Name[],
  operandNames: readonly string[] = [],
  switches: readonly Name[] = [],
): { flags: Partial<Record<Name, string>>; operands: string[] } {
  const options = Object.fromEntries(names.map((name) => [name, { type: 'string' } as const]));
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const owner = `firesteel ${command}`;
  const refuse = (problem: string): FiresteelError =>
    new FiresteelError('ERR_BAD_ARGUMENT', `${owner} ${problem}. See ${owner} --help.`);
  checkOptions(
    owner,
    Object.fromEntries(tokens.flatMap((it) => (it.kind === 'option' ? [[it.rawName, true]] : []))),
    [...names, ...switches].map((name) => `--${name}`),
  );
  for (const [name, value] of Object.entries(values)) {
    if (switches.includes(name as Name)) {
      if (value !== true) throw refuse(`takes no value for --${name}`);
    } else if (typeof value !== 'string' || /^--|^$/.test(value)) {
      throw refuse(`needs a value for --${name}`);
    }
  }
  if (positionals.length !== operandNames.length) {
    throw refuse(`takes ${operandNames.join(' and ') || 'only options'}`);
  }
  return { flags: values as Partial<Record<Name, string>>, operands: positionals };
}

/** A number if the text is one. Other text is left for the option's own check to refuse. */
export const numeric = (text: string | undefined): number | string | undefined =>
  text !== undefined && /^\d+$/.test(text) ? Number(text) : text;

/** A size needs its unit here: whoever types 512 does not mean bytes. */
export function size(text: string, flag: string): string {
  try {
    parseSize(flag, text);
    return text;
  } catch {
    throw badArgument(flag, 'a size with its unit, such as 512m or 2g', text);
  }
}

/** Runs a server until SIGINT or SIGTERM. */
export function stopOnSignal(server: { stop(): Promise<void> }): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void server.stop());
}

export function logLine(line: string): void {
  console.log(`${new Date().toISOString()} ${line}`);
}
