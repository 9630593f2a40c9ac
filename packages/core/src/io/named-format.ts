import { portable } from '../closure/portable.js';
import type { InputFormat, IoPlugin, OutputFormat, Paths } from './formats.js';
import { formatLoader } from './registry.js';

/** Only this one ships with the format. The others may hold servers and listeners. */
const providing = (plugins: readonly IoPlugin[], name: string): IoPlugin[] =>
  plugins.filter(({ formats = {} }) => Object.hasOwn(formats, name)).slice(-1);

/** Reads with the plugin that provides `name`, which is loaded on first use. */
export function namedInput<T>(
  plugins: readonly IoPlugin[],
  name: string,
  paths: Paths,
  options: object,
): InputFormat<T> {
  return lazyInput(providing(plugins, name), name, paths, options);
}

/** Writes with the plugin that provides `name`, which is loaded on first use. */
export function namedOutput<T>(
  plugins: readonly IoPlugin[],
  name: string,
  path: string,
  options: object,
): OutputFormat<T> {
  return lazyOutput(providing(plugins, name), name, path, options);
}

/** Exported, like `lazyOutput`, for executors to call. */
export const lazyInput = portable(
  import.meta.url,
  'lazyInput',
  <T>(
    plugins: readonly IoPlugin[],
    name: string,
    paths: Paths,
    options: object,
  ): InputFormat<T> => {
    const load = formatLoader(plugins, name);
    let loaded: InputFormat<T> | undefined;
    const format = async (): Promise<InputFormat<T>> =>
      (loaded ??= (await load()).input(paths, options as never) as InputFormat<T>);
    return {
      splits: async (context) => (await format()).splits(context),
      async *read(split, context) {
        yield* (await format()).read(split, context);
      },
      preferredLocations: (split) => loaded?.preferredLocations?.(split) ?? [],
    };
  },
);

export const lazyOutput = portable(
  import.meta.url,
  'lazyOutput',
  <T>(
    plugins: readonly IoPlugin[],
    name: string,
    path: string,
    options: object,
  ): OutputFormat<T> => {
    const load = formatLoader(plugins, name);
    let loaded: OutputFormat<T> | undefined;
    const format = async (): Promise<OutputFormat<T>> =>
      (loaded ??= (await load()).output(path, options as never) as OutputFormat<T>);
    return {
      begin: async (context) => (await format()).begin(context),
      write: async (batches, job, context) => (await format()).write(batches, job, context),
      commit: async (job, receipts, context) => (await format()).commit(job, receipts, context),
      abort: async (job, context) => (await format()).abort?.(job, context),
    };
  },
);
