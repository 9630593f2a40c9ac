import type { Action, ActionOptions } from '../driver/action.js';
import type { OutputFormat } from '../io/formats.js';
import { namedOutput } from '../io/named-format.js';
import { plainPath } from '../io/paths/path.js';
import { badArgument } from '../options.js';
import { runJob, take } from './actions.js';
import { operation, RddNode, narrow } from './node.js';

/** Runs a `saveAs…` action, whose options are its format's and a signal. */
export function saveAs<Options extends object>(
  node: RddNode,
  name: string,
  format: (path: string, options: Options) => OutputFormat<unknown>,
  path: string | URL,
  options: (Options & ActionOptions) | undefined,
): Promise<void> {
  return node.driver.act(name, { signal: options?.signal }, (action) => {
    if (options !== undefined && typeof options !== 'object') {
      throw badArgument(`The options of ${name}`, 'an object', options);
    }
    const rest = { ...options };
    delete rest.signal;
    return save(action, node, format(plainPath(path), rest as Options));
  });
}

/** Like `saveAs`, with the format that a plugin provides under this name. */
export function saveNamed(
  node: RddNode,
  name: string,
  format: string,
  path: string | URL,
  options: ActionOptions | undefined,
): Promise<void> {
  const { plugins } = node.driver.settings;
  return saveAs(node, name, (to, rest) => namedOutput(plugins, format, to, rest), path, options);
}

/** Writes every partition, and then commits one attempt at each, or else none. */
export function save<T>(action: Action, node: RddNode, format: OutputFormat<T>): Promise<void> {
  const { saves } = node.driver;
  const saving = writeAndCommit(action, node, format);
  saves.add(saving);
  return saving.finally(() => saves.delete(saving));
}

async function writeAndCommit<T>(
  action: Action,
  node: RddNode,
  format: OutputFormat<T>,
): Promise<void> {
  if (
    [format?.begin, format?.write, format?.commit].some((member) => typeof member !== 'function')
  ) {
    throw badArgument(
      'An OutputFormat',
      'an object with the functions begin, write and commit',
      format,
    );
  }
  const { driver } = node;
  const { name, callSite } = action.label;
  const shipped = driver.ship(`the format of ${name}`, format);
  const writing = new RddNode(
    driver,
    name,
    [node],
    () => ({
      ...operation('write', shipped, driver.ship(`what the format of ${name} began`, job)),
      partitionCount,
      dependencies: [narrow(node)],
    }),
    callSite,
  );
  const { partitionCount } = await node.resolve(action);
  const job: unknown = await format.begin({
    ...driver.io(action.signal),
    partitionCount,
    take: (count) => take<T>(action, node, count),
  });
  // Neither a commit nor a clean-up may be cut short by a cancellation.
  const io = driver.io(new AbortController().signal);
  try {
    // An attempt that is still writing could leave files behind a commit or a clean-up.
    const results = await runJob(action, writing).finally(() => action.drained());
    action.signal.throwIfAborted();
    await format.commit(
      job,
      results.map(([receipt]) => receipt),
      io,
    );
  } catch (error) {
    try {
      await format.abort?.(job, io);
    } catch (second) {
      io.warn(`${name} failed, and so did removing what it had written: ${String(second)}`);
    }
    throw error;
  }
}
