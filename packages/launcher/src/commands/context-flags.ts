import { badArgument, checkInteger } from '@firesteel/core/internal';
import { submitOptions } from '../submitted-options.js';
import { numeric, parseFlags, size } from './command.js';

const integer = (text: string, flag: string): number => checkInteger(flag, numeric(text), 1);

function object(text: string, flag: string): object {
  try {
    if (text.trimStart().startsWith('{')) return JSON.parse(text) as object;
  } catch {
    // Refused below.
  }
  throw badArgument(flag, 'a JSON object such as {"executors":4}', text);
}

/** The flags with a value: the option of `createContext` that each sets, and how to read it. */
const VALUED: Record<string, [option: string, read?: (text: string, flag: string) => unknown]> = {
  master: ['master'],
  name: ['appName'],
  'executor-memory': ['executorMemory', size],
  'default-parallelism': ['defaultParallelism', integer],
  'max-task-failures': ['maxTaskFailures', integer],
  'max-result-size': ['maxResultSize', size],
  'local-dir': ['localDir'],
  'event-log-dir': ['eventLogDir'],
  cluster: ['cluster', object],
};

const SWITCHES: Record<string, object> = {
  speculation: { speculation: true },
  ui: { ui: true },
  'no-progress': { progress: false },
};

export const CONTEXT_FLAGS_USAGE = `  --master <master>          local, local[N], local[*] (the default), yarn, k8s://…,
                             local-cluster[executors,cores,MB] or firesteel://host:port
  --name <text>              The application's name
  --executor-memory <size>   Memory for each executor (512m)
  --default-parallelism <n>  Partitions where none are given (one for each executor)
  --max-task-failures <n>    Failures of one task that fail its job (4)
  --max-result-size <size>   The most that one action may bring to the driver (512m)
  --local-dir <path>         Where scratch files go (the temporary directory)
  --event-log-dir <path>     Write an event log there, for firesteel history
  --cluster <json>           The options of the master's package, such as '{"executors":4}'
  --speculation              Run a second copy of tasks that lag
  --ui                       Serve the web UI
  --no-progress              Draw no progress bars`;

/** The index of the first argument that is neither a flag nor a flag's value. */
export function endOfFlags(args: readonly string[]): number {
  let index = 0;
  while (args[index]?.startsWith('-')) {
    if (args[index] === '--') return index + 1;
    index += Object.hasOwn(VALUED, args[index].slice(2)) ? 2 : 1;
  }
  return Math.min(index, args.length);
}

/** Makes the flags the defaults of every `createContext` in this process. */
export function applyContextFlags(command: string, args: string[]): void {
  const { flags } = parseFlags(command, args, Object.keys(VALUED), [], Object.keys(SWITCHES));
  const options = Object.entries(flags).map(([flag, text]) => {
    if (Object.hasOwn(SWITCHES, flag)) return SWITCHES[flag];
    const [option, read] = VALUED[flag];
    return { [option]: read ? read(text!, `--${flag}`) : text };
  });
  submitOptions(Object.assign({}, ...options) as object);
}
