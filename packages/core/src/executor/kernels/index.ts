import type { Steps } from '../fused-loop.js';
import type { Kernel, KernelContext } from '../kernel.js';
import * as partitions from './partitions.js';
import * as shuffled from './shuffled.js';
import * as sources from './sources.js';
import * as summaries from './summaries.js';

export const kernels = {
  collection: sources.collection,
  range: sources.range,
  read: sources.read,
  ...partitions,
  ...shuffled,
  ...summaries,
} satisfies Record<string, Kernel>;

type Kernels = typeof kernels;

/** Everything that an RDD can ask of an executor, by name, with its arguments. */
export type Operators = Steps & {
  [Name in keyof Kernels]: Kernels[Name] extends (
    context: KernelContext,
    ...args: infer Args
  ) => unknown
    ? Args
    : never;
};
