import { canonicalEncoding, checkDecodeOptions } from '../io/text/encoding.js';
import { badArgument, checkOptions } from '../options.js';
import { checkBoolean } from './arguments.js';
import { derive, operation, type RddNode } from './node.js';

export interface PipeOptions {
  /** The command's working directory on each executor. */
  cwd?: string;
  /** `false` accepts any exit status, such as that of a `grep` that finds nothing. */
  checkCode?: boolean;
  /** Of the command's output. Its input is always UTF-8. */
  encoding?: string;
  /** What to do with output that is not valid in its encoding. Default: `'error'`. */
  invalidBytes?: 'error' | 'replace';
}

export function pipe(
  parent: RddNode,
  command: string | readonly string[],
  env: Readonly<Record<string, string>>,
  options: PipeOptions,
): RddNode {
  // As Spark splits it: at white space, with no meaning for quotes.
  const argv = typeof command === 'string' ? (command.match(/[^ \t\n\r\f]+/g) ?? []) : command;
  if (!Array.isArray(argv) || !argv[0] || !argv.every(isText)) {
    throw badArgument('The command of pipe', 'a string or an array of strings', command);
  }
  if (typeof env !== 'object' || env === null || !Object.values(env).every(isText)) {
    const expected = 'an object of environment variables, as strings. Options come after it';
    throw badArgument('The second argument of pipe', expected, env);
  }
  checkOptions('pipe', options, ['cwd', 'checkCode', 'encoding', 'invalidBytes']);
  const { cwd, checkCode = true, encoding = 'utf-8', invalidBytes } = options;
  if (cwd !== undefined && !isText(cwd)) throw badArgument('cwd', 'a path', cwd);
  checkDecodeOptions({ encoding, invalidBytes });
  const shipped = parent.driver.ship('the command of pipe', {
    argv,
    env: { ...env },
    cwd,
    checkCode: checkBoolean('pipe', 'checkCode', checkCode),
    encoding: canonicalEncoding(encoding),
    replaceInvalid: invalidBytes === 'replace',
  });
  return derive(parent, 'pipe', operation('pipe.through', shipped));
}

const isText = (value: unknown): boolean => typeof value === 'string' && !value.includes('\0');
